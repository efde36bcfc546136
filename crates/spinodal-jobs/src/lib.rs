//! Executors that run outside jobs locally, under Slurm or by hand.
