"""Reach statistics, screening and test planning."""
