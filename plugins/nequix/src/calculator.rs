//! One evaluation: the layers forwards for the energy, then backwards for its gradient.

use spinodal_core::{Calculator, Error, Evaluation, Result};
use spinodal_crystal::Structure;
use spinodal_equivariant::{
    BondGradient, Gradients, Instructions, Linear, Matrix, Product, Scratch, components,
};

use crate::graph::Graph;
use crate::network::{Layer, Network};

/// A matrix for each degree.
type Features = Vec<Matrix>;

/// What the backward pass needs of a layer's forward pass.
#[derive(Default)]
struct Trace {
    mixed: Features,
    ungated: Features,
}

/// The buffers of one thread. Once they have grown to a structure's size, nothing is allocated.
pub(crate) struct Workspace<'a> {
    network: &'a Network,
    instructions: Instructions,
    graph: Graph,
    /// Each atom's index among the model's species.
    species: Vec<usize>,
    traces: Vec<Trace>,
    /// These two hold their own gradients in the backward pass.
    features: Features,
    messages: Features,
    of_ungated: Features,
    of_mixed: Features,
    of_bonds: Vec<BondGradient>,
    scratch: Scratch,
}

impl<'a> Workspace<'a> {
    pub fn new(network: &'a Network, instructions: Instructions) -> Self {
        let columns = network.layers.iter().map(|layer| layer.table.width()).max().unwrap_or(0);
        Self {
            network,
            instructions,
            graph: Graph::new(network),
            species: Vec::new(),
            traces: network.layers.iter().map(|_| Trace::default()).collect(),
            features: Vec::new(),
            messages: Vec::new(),
            of_ungated: Vec::new(),
            of_mixed: Vec::new(),
            of_bonds: Vec::new(),
            scratch: Scratch::new(columns),
        }
    }

    /// The first features are one for an atom's species and zero for the others.
    fn embed(&mut self, structure: &Structure) -> Result<()> {
        self.species.clear();
        reset(&mut self.features, structure.len(), outputs(&self.network.layers[0].mix, backward));
        for (atom, &species) in structure.species.iter().enumerate() {
            let index = self.network.require(species)?;
            self.features[0][(atom, index)] = 1.0;
            self.species.push(index);
        }
        Ok(())
    }

    fn forward(&mut self, layer: &Layer, index: usize) {
        let (instructions, atoms) = (self.instructions, self.species.len());
        let Trace { mixed, ungated } = &mut self.traces[index];
        map(instructions, &layer.mix, forward, &self.features, mixed);
        reset(&mut self.messages, atoms, outputs(&layer.collect, backward));
        layer.convolution(&self.graph.bonds, mixed).forward(instructions, &mut self.messages);
        map(instructions, &layer.collect, forward, &self.messages, ungated);
        add_skip(instructions, layer, forward, &self.species, &self.features, ungated);
        reset(&mut self.features, atoms, layer.gate.widths.iter().copied());
        layer.gate.forward(instructions, ungated, &mut self.features);
    }

    /// Sums the energy in double precision, and replaces the features by their gradient.
    fn read_out(&mut self) -> f64 {
        let mut energy = 0.0;
        for (atom, &species) in self.species.iter().enumerate() {
            energy += self.network.offsets[species];
            for (channel, &weight) in self.network.readout.iter().enumerate() {
                let feature = std::mem::replace(&mut self.features[0][(atom, channel)], weight);
                energy += f64::from(feature) * f64::from(weight);
            }
        }
        energy
    }

    fn backward(&mut self, layer: &Layer, index: usize) {
        let (instructions, atoms) = (self.instructions, self.species.len());
        let Trace { mixed, ungated } = &self.traces[index];
        reset(&mut self.of_ungated, atoms, ungated.iter().map(Matrix::width));
        layer.gate.backward(instructions, ungated, &self.features, &mut self.of_ungated);
        map(instructions, &layer.collect, backward, &self.of_ungated, &mut self.messages);
        reset(&mut self.of_mixed, atoms, mixed.iter().map(Matrix::width));
        let gradients = Gradients {
            of_messages: &self.messages,
            of_features: (index > 0).then_some(&mut self.of_mixed),
            of_bonds: &mut self.of_bonds,
        };
        let convolution = layer.convolution(&self.graph.bonds, mixed);
        convolution.backward(instructions, gradients, &mut self.scratch);
        if index > 0 {
            let (of_ungated, of_features) = (&self.of_ungated, &mut self.features);
            map(instructions, &layer.mix, backward, &self.of_mixed, of_features);
            add_skip(instructions, layer, backward, &self.species, of_ungated, of_features);
        }
    }
}

impl Calculator for Workspace<'_> {
    fn evaluate(&mut self, structure: &Structure, out: &mut Evaluation) -> Result<()> {
        self.embed(structure)?;
        self.graph.update(structure)?;
        let layers = self.network.layers.iter().enumerate();
        layers.clone().for_each(|(index, layer)| self.forward(layer, index));
        out.energy = self.read_out();
        self.of_bonds.clear();
        self.of_bonds.resize(self.graph.bond_count(), [0.0; 4]);
        layers.rev().for_each(|(index, layer)| self.backward(layer, index));
        self.graph.distribute(&self.of_bonds, structure.volume(), out);
        match out.energy.is_finite() && out.stress.iter().all(|stress| stress.is_finite()) {
            true => Ok(()),
            false => Err(Error::failure(
                "Nequix gives no finite energy for this structure",
                "check it for atoms that are far too close",
            )),
        }
    }
}

type Direction = fn(&Linear) -> &Matrix;

fn forward(linear: &Linear) -> &Matrix {
    &linear.forward
}

fn backward(linear: &Linear) -> &Matrix {
    &linear.backward
}

fn outputs(maps: &[Linear], direction: Direction) -> impl ExactSizeIterator<Item = usize> {
    maps.iter().map(move |linear| direction(linear).width())
}

/// Makes `features` zeros, with these channels for each degree.
fn reset(features: &mut Features, atoms: usize, widths: impl ExactSizeIterator<Item = usize>) {
    features.resize_with(widths.len(), Matrix::default);
    for (degree, (matrix, width)) in features.iter_mut().zip(widths).enumerate() {
        matrix.reshape(atoms * components(degree), width);
        matrix.clear();
    }
}

/// Replaces `output` by the image of `input`, degree by degree.
fn map(
    instructions: Instructions,
    maps: &[Linear],
    direction: Direction,
    input: &[Matrix],
    output: &mut Features,
) {
    output.resize_with(maps.len(), Matrix::default);
    for ((linear, input), output) in maps.iter().zip(input).zip(output) {
        Product { input, weights: direction(linear) }.write(instructions, output);
    }
}

fn add_skip(
    instructions: Instructions,
    layer: &Layer,
    direction: Direction,
    species: &[usize],
    input: &[Matrix],
    output: &mut [Matrix],
) {
    for (degree, maps) in layer.skip.iter().enumerate() {
        let mut start = 0;
        for run in species.chunk_by(|a, b| maps.len() == 1 || a == b) {
            let rows = start..start + run.len() * components(degree);
            start = rows.end;
            let weights = direction(&maps[run[0] % maps.len()]);
            Product { input: &input[degree], weights }.add(instructions, rows, &mut output[degree]);
        }
    }
}
