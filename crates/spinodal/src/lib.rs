//! At what temperature, and on what length scale, does a solid solution unmix?
