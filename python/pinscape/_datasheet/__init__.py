"""A tape's data sheet: J_c, I_c and n on a grid of temperatures, fields and angles, and a formula for J_c."""
