"""Simulation against known truths: do the intervals hold them as often as they say?"""
