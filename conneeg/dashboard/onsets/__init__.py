"""Seizure onsets on screen: the scan's candidates, the analysis of any start, and the case."""
