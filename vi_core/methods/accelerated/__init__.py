"""Our own methods, which are not from the paper: aPRG-acc and `auto`."""
