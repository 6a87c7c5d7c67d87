"""What all papers share: claims and verdicts, published numbers, and the record of a paper."""
