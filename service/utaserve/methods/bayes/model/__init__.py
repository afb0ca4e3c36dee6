"""The prior and the likelihood of `auto`, apart from the algorithms that fit them."""
