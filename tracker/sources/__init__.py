"""Everything that finds a bulletin's bytes. They flow one way:

live, nii ─▶ files ─▶ archives, envelopes ─▶ framing ─▶ parsing ─▶ a reader in `tracker.formats`
"""
