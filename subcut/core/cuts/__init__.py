"""The paper's methods, which need a MIP solver."""
