"""The box hunt."""
