# Build the library first: cargo build --release --manifest-path examples/rust-plugins/Cargo.toml
version: 1
plugins: [target/release/librust_plugins.so]
system: {formula: CuNi, lattice: fcc}
steps:
  - pocc
  - regular: {omega: 0.2}
  - mean-field
  - parabola
  - damped: {share: 0.25}
  - binodal
  - uncertainty: {noise: 0.001}
