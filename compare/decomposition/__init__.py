"""Where the variance of growth comes from (Fox and Kendall 2002)."""
