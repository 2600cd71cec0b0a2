"""What has changed since the baseline, in the correlations and their eigenvalues, beyond chance."""
