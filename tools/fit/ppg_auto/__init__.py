"""Fits the weights of the PPG method `auto`: python -m tools.fit.ppg_auto"""
