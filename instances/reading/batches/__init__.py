"""Many instances in one file or array, as the learning community keeps them, and their tours."""
