"""Speed and accuracy measurements. Each peer runs in the same run as conneeg."""
