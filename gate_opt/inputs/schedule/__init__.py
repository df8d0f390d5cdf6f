"""From rows to turns: layouts, legs, SSIM, pairing and merging."""
