"""The one table reader under `read_matrix`, `read_parameters` and `read_life_table`."""
