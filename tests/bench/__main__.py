import sys

from tests.bench import auto, market, overhead, product, rivals, scale, specialists

BENCHES = {
    "overhead": overhead,
    "product": product,
    "rivals": rivals,
    "market": market,
    "auto": auto,
    "specialists": specialists,
    "scale": scale,
}
names = ",".join(sys.argv[1:]).split(",") if sys.argv[1:] else list(BENCHES)
if unknown := set(names) - set(BENCHES):
    sys.exit(f"Unknown benchmark {unknown.pop()!r}: choose from {', '.join(BENCHES)}")
missed = [name for name in names if not BENCHES[name].run()]
sys.exit(f"\nTargets missed: {', '.join(missed)}" if missed else print("\nAll targets met."))
