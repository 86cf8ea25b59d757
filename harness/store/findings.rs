//! A campaign's findings: one row and one folder for each cause.

use anyhow::{Result, ensure};
use rusqlite::params;

use super::{Gap, Store};
use crate::triage::{Finding, Record, Unconfirmed, id_of, reproducer_path, write_folder};

impl Store {
    pub fn findings(&self) -> Result<Vec<Finding>> {
        let records: Vec<Record> = self.all("SELECT record FROM findings ORDER BY id")?;
        let findings: Vec<Finding> = records.into_iter().map(Finding::from).collect();
        ensure!(
            findings.iter().all(Finding::has_plain_id),
            "the campaign {} is damaged: a finding has no valid id",
            self.folder.display()
        );
        Ok(findings)
    }

    pub fn put_finding(&self, finding: &Finding) -> Result<()> {
        self.connection.execute(
            "INSERT OR REPLACE INTO findings VALUES (?1, ?2)",
            params![finding.id, serde_json::to_string(&Record::from(finding))?],
        )?;
        write_folder(&self.folder, finding)
    }

    /// Stores a finding under its lasting id, united with any that has its cause. It replaces the sample that it was.
    pub fn settle(&self, finding: Finding) -> Result<Finding> {
        self.settle_among(&mut self.findings()?, finding)
    }

    pub fn settle_all(&self, findings: Vec<Finding>) -> Result<()> {
        let mut stored = self.findings()?;
        findings.into_iter().try_for_each(|finding| self.settle_among(&mut stored, finding).map(drop))
    }

    /// `stored` has all the campaign's findings, before and after.
    fn settle_among(&self, stored: &mut Vec<Finding>, mut finding: Finding) -> Result<Finding> {
        let transaction = self.connection.unchecked_transaction()?;
        while let Some(at) = next_to_unite(stored, &finding) {
            let other = stored.swap_remove(at);
            self.remove_finding(&other)?;
            if other.is_refined || !finding.is_refined {
                finding = finding.united_with(other);
            }
        }
        give_lasting_id(&mut finding, stored);
        self.put_finding(&finding)?;
        transaction.commit()?;
        stored.push(finding.clone());
        Ok(finding)
    }

    /// Takes back a finding that did not show again, and keeps it as a suspect.
    pub fn withdraw(&self, finding: &Finding, suspect: &Unconfirmed) -> Result<()> {
        let transaction = self.connection.unchecked_transaction()?;
        self.remove_finding(finding)?;
        self.put_gap(&Gap::unconfirmed(&finding.subject, suspect))?;
        Ok(transaction.commit()?)
    }

    fn remove_finding(&self, finding: &Finding) -> Result<()> {
        self.connection.execute("DELETE FROM findings WHERE id = ?1", [&finding.id])?;
        if let Some(folder) = reproducer_path(&self.folder, finding).parent() {
            let _ = std::fs::remove_dir_all(folder);
        }
        Ok(())
    }
}

/// A finding's own row goes first: once it is united with another, it may have that one's id and signature.
fn next_to_unite(stored: &[Finding], finding: &Finding) -> Option<usize> {
    let alike = (0..stored.len()).filter(|at| is_same(&stored[*at], finding));
    alike.min_by_key(|at| stored[*at].id != finding.id)
}

fn is_same(stored: &Finding, finding: &Finding) -> bool {
    if !stored.samples.is_disjoint(&finding.samples) {
        return true;
    }
    // A sample that waits for its reduction has no cause yet, and stays apart from all but its own result.
    if stored.needs_sampling() && !(stored.is_refined && finding.is_refined) {
        stored.id == finding.id
    } else {
        stored.has_cause_of(finding)
    }
}

/// The id is that of the first name which no other finding has: one without compilers, and then ever more particular ones.
fn give_lasting_id(finding: &mut Finding, others: &[Finding]) {
    let kind = finding.kind;
    let is_free = |name: &&String| {
        let id = id_of(kind, name);
        others.iter().all(|other| other.id != id)
    };
    if let Some(cause) = &finding.cause {
        finding.signature = cause.signature();
        if others.iter().any(|other| other.kind == kind && other.signature == finding.signature) {
            finding.signature = cause.signature_with_releases();
        }
    } else if finding.lasting_name.is_none() {
        return;
    }
    let mut names = finding.lasting_name.iter().chain([&finding.signature]);
    let id = id_of(kind, names.find(is_free).unwrap_or(&finding.program.source));
    // Its cases have been counted under the id that it had.
    if finding.samples.is_empty() && id != finding.id {
        finding.samples.insert(finding.id.clone());
    }
    finding.id = id;
}
