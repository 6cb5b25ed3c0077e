"""The paper's methods, which need a MIP solver. Start reading at algorithm2.py."""
