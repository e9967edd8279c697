"""Tone: sharpening, a curve that suits a small palette, brightness, contrast and saturation."""
