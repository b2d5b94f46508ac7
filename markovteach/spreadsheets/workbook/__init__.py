"""The parts of `mt.to_excel`.

`tracing` calls the model function with `recording` values, `layout` turns what they recorded into
sheets of `formulas`, `verifying` compares those with the engine, and `saving` writes the file.
"""
