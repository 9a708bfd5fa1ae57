"""The paper's method and nothing else: functions on arrays and frozen dataclasses.

Time is in samples, frequency in cycles per sample and chirprate ("rate") in cycles per sample
squared, on a signal scaled to unit level. Nothing here imports scikit-learn or pandas.
"""
