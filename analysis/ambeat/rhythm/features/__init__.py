"""The per-beat inputs of the rhythm networks, mostly relative to the patient's nearby beats.

Every feature is unchanged by the lead's polarity, scale and offset.
"""
