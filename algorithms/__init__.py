"""The Processing provider: one short module per algorithm, each a front for a core function."""
