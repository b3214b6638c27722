"""The paper's simulation study: regimes learned from generated data, and their true values."""
