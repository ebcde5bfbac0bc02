"""What the loop works with: the flat system, its measures, its history and its tests."""
