"""Second opinions: the paper's claims, its lemmas, our proofs, and answers from other methods."""
