use nalgebra::Vector3;

use crate::supercell::{Congruence, Hnf, Identity, Supercell};
use crate::{Composition, Parent, Species, Structure};

/// Species on the sites of a supercell.
#[derive(Debug, Clone)]
pub struct Arrangement<'a> {
    parent: &'a Parent,
    pub supercell: Supercell<'a>,
    pub labels: Vec<u8>,
}

impl<'a> Arrangement<'a> {
    pub fn new(parent: &'a Parent, supercell: Supercell<'a>, labels: Vec<u8>) -> Self {
        Self { parent, supercell, labels }
    }

    /// The same crystal in its smallest cell.
    pub fn primitive(&self) -> Self {
        let (old, species) = (&self.supercell, self.supercell.species(&self.labels));
        let occupant = |(site, point): (usize, Vector3<i32>)| species[old.site_index(site, &point)];
        let repeats = |step: &Vector3<i32>| {
            let moved = (0..species.len()).map(|index| old.site(index));
            moved.map(|(site, point)| occupant((site, point + step))).eq(species.iter().copied())
        };
        let steps = (1..old.cells()).map(|cell| old.hnf().point(cell));
        let hnf =
            steps.fold(old.hnf(), |hnf, step| match hnf.index_of(&step) != 0 && repeats(&step) {
                true => joined(hnf, step),
                false => hnf,
            });
        let supercell = Supercell::reduced(self.parent, hnf);
        let kept: Vec<Species> =
            (0..supercell.site_count()).map(|index| occupant(supercell.site(index))).collect();
        let labels = supercell.labels(&kept).expect("each site keeps its sublattice");
        Self { parent: self.parent, supercell, labels }
    }

    /// Which tile it is, in a supercell of this size.
    pub fn identity(&self) -> Identity {
        self.supercell.identify(&self.labels)
    }

    /// In the frame and at the scale of the parent, with `Va` on empty sites.
    pub fn structure(&self) -> Structure {
        self.supercell.structure(&self.labels)
    }

    pub fn composition(&self) -> Composition {
        let counts = self.counts();
        let of_sublattice = |index: usize| {
            let members = counts.iter().filter(move |(sublattice, _)| *sublattice == index);
            let sites = (members.clone().count() * self.supercell.cells()) as f64;
            let species = members.clone().next().map_or(0, |(_, counts)| counts.len());
            (0..species).map(move |j| {
                members.clone().map(|(_, counts)| counts[j]).sum::<usize>() as f64 / sites
            })
        };
        Composition((0..self.parent.space.sublattices.len()).flat_map(of_sublattice).collect())
    }

    /// Whether the sites hold the composition as `congruence` asks.
    pub fn is_congruent(&self, congruence: Congruence) -> bool {
        let counts = self.counts();
        congruence == Congruence::Sublattice
            || counts.iter().all(|a| counts.iter().all(|b| a.0 != b.0 || a.1 == b.1))
    }

    /// For each mixing site of the parent, its sublattice and how often each label is on it.
    fn counts(&self) -> Vec<(usize, Vec<usize>)> {
        let sublattices = &self.parent.space.sublattices;
        let mixing = self
            .parent
            .sites
            .iter()
            .map(|site| site.sublattice)
            .filter(|&one| sublattices[one].mixes());
        let count = |(sublattice, labels): (usize, &[u8])| {
            let mut counts = vec![0; sublattices[sublattice].species.len()];
            labels.iter().for_each(|&label| counts[usize::from(label)] += 1);
            (sublattice, counts)
        };
        mixing.zip(self.labels.chunks(self.supercell.cells())).map(count).collect()
    }
}

/// The lattice that a superlattice and one more vector span, by Euclid's algorithm on each row.
fn joined(hnf: Hnf, mut extra: Vector3<i32>) -> Hnf {
    let (mut basis, cells) = (hnf.matrix(), hnf.cells() as i32);
    for row in 0..3 {
        let mut column = basis.column(row).into_owned();
        while extra[row] != 0 {
            column -= extra * (column[row] / extra[row]);
            // `cells` steps along any axis lie in the superlattice; taking them off keeps the numbers small.
            column.iter_mut().skip(row + 1).for_each(|entry| *entry %= cells);
            std::mem::swap(&mut column, &mut extra);
        }
        basis.set_column(row, &column);
    }
    Hnf::of(&basis).expect("a finer lattice still spans space")
}
