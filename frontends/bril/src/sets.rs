//! Disjoint sets of small numbers, where the caller chooses which member stands for a set.

#[derive(Clone)]
pub(crate) struct Sets(Vec<usize>);

impl Sets {
    pub(crate) fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    pub(crate) fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    /// Adds the set of `member` to that of `host`, and says whether they were two.
    pub(crate) fn merge(&mut self, member: usize, host: usize) -> bool {
        let (member, host) = (self.find(member), self.find(host));
        self.0[member] = host;
        member != host
    }
}
