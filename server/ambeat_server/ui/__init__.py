"""The portal's shared layout, styles and template tags."""
