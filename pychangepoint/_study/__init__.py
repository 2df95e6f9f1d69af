"""The paper's simulation study, rerun."""
