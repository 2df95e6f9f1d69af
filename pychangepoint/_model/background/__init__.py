"""The background: one penalised regression on time, seasons, covariates and holidays."""
