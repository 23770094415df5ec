"""The spectrum of a code with whole weights. docs/explanations/register-spectrum.md gives the methods.

Two words share a coset exactly when their pattern has the shift 0, so psi(d) is 2^-d times the number of such
*zero patterns* with d digits that are not zero. Every algorithm here tallies that number as "active".
"""
