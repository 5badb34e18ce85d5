//! Judges what each column means, by its heading and by what it holds.

use usher_domain::{records::Meaning, text};

use crate::{
    cells,
    contents::Contents,
    dates, harmless,
    headings::{self, Address, Hint, Naming},
    reading::{Context, Row},
    standing::{self, Standing},
    vocabulary::words,
};

pub struct Column {
    pub place: usize,
    /// Empty in a file without headings.
    pub heading: String,
    pub hint: Hint,
    pub contents: Contents,
    /// `None` while nothing speaks for any.
    pub meaning: Option<Meaning>,
    /// It only seems to be a status, and another column surely is. So it asks where it would skip.
    pub is_doubtful: bool,
}

impl Column {
    pub fn is(&self, meaning: Meaning) -> bool {
        self.meaning == Some(meaning)
    }

    /// Its cells are never shown.
    pub fn is_secret(&self) -> bool {
        ["passw", "secret", "token"].into_iter().any(|it| self.heading.to_lowercase().contains(it))
    }

    pub fn label(&self) -> String {
        text::quote(&if self.heading.is_empty() { format!("#{}", self.place + 1) } else { cells::tidy(&self.heading) })
    }
}

const MOST_STATUSES: usize = 12;

/// A table has one column for each of these.
const SINGLE: [Meaning; 6] =
    [Meaning::Email, Meaning::FallbackEmail, Meaning::Role, Meaning::Id, Meaning::ExternalId, Meaning::EndDate];

pub struct Judge<'a> {
    pub columns: &'a mut [Column],
    /// The first rows of people.
    pub rows: &'a [Row],
    pub context: &'a Context<'a>,
    /// Why the table cannot be read until someone says what a column is.
    pub unclear: Option<String>,
}

impl Judge<'_> {
    /// What someone has said stands, and is never judged again. Returns whether this is Usher's own export.
    pub fn judge(&mut self, corrections: &[(usize, Meaning)]) -> bool {
        for &(place, meaning) in corrections {
            let rivals = self.columns.iter_mut().filter(|it| it.is(meaning) && SINGLE.contains(&meaning));
            rivals.for_each(|it| it.meaning = Some(Meaning::Ignore));
            self.columns[place].meaning = Some(meaning);
        }
        let is_kind = |it: &Column| {
            it.contents.is_empty() || it.contents.has(|cell| ["human", "agent"].contains(&&*cell.to_lowercase()))
        };
        let is_export = self.columns.iter().any(|it| matches!(it.hint, Hint::Id | Hint::MemberId))
            && self.columns.iter().any(|it| it.heading.eq_ignore_ascii_case("kind") && is_kind(it));
        self.email();
        self.role();
        self.choose(Meaning::Id, |it| matches!(it.hint, Hint::Id | Hint::MemberId).then_some(it.hint));
        self.choose(Meaning::ExternalId, |it| (it.hint == Hint::ExternalId).then_some(()));
        self.standings();
        self.names(is_export);
        is_export
    }

    fn has(&self, meaning: Meaning) -> bool {
        self.columns.iter().any(|it| it.is(meaning))
    }

    fn open(&self) -> impl Iterator<Item = &Column> {
        self.columns.iter().filter(|it| it.meaning.is_none())
    }

    fn give_all(&mut self, meaning: Meaning, applies: impl Fn(&Column) -> bool) {
        self.columns
            .iter_mut()
            .filter(|it| it.meaning.is_none() && applies(it))
            .for_each(|it| it.meaning = Some(meaning));
    }

    /// Gives the meaning to the column of the lowest rank. Two of that rank that differ make the table unclear.
    fn choose<Rank: Ord>(&mut self, meaning: Meaning, rank: impl Fn(&Column) -> Option<Rank>) {
        let mut ranked: Vec<_> = self.open().filter_map(|it| Some(((it.contents.is_empty(), rank(it)?), it))).collect();
        ranked.sort_by(|one, other| one.0.cmp(&other.0));
        let Some(((best, column), rest)) = ranked.split_first().filter(|_| !self.has(meaning)) else { return };
        let rival = rest.iter().find(|(rank, other)| rank == best && other.contents.sample != column.contents.sample);
        let place = column.place;
        let noun = meaning.key().replace('_', " ");
        match rival
            .map(|(_, other)| format!("it is unclear whether {} or {} is the {noun}.", column.label(), other.label()))
        {
            Some(why) => self.unclear = self.unclear.take().or(Some(why)),
            None => self.columns[place].meaning = Some(meaning),
        }
    }

    fn email(&mut self) {
        let rank = |it: &Column| headings::address_rank(&it.heading, it.hint);
        let is_called_so = |it: &Column| rank(it) <= Address::Plain;
        let has_addresses =
            |it: &Column| it.contents.holds_addresses() || is_called_so(it) && it.contents.has(cells::has_address);
        self.choose(Meaning::Email, |it| {
            Some(rank(it)).filter(|rank| has_addresses(it) && *rank != Address::SomeoneElses)
        });
        if self.unclear.is_none() {
            // Its rows then say, one by one, that they have no email.
            self.choose(Meaning::Email, |it| is_called_so(it).then_some(it.place));
        }
        let is_sign_in = |it: &Column| matches!(rank(it), Address::Principal | Address::Login) && has_addresses(it);
        self.choose(Meaning::FallbackEmail, |it| is_sign_in(it).then(|| (rank(it), it.place)));
        if !self.has(Meaning::Email) && self.unclear.is_none() {
            let why = match self.open().find(|it| has_addresses(it)) {
                Some(other) => {
                    format!("the email column is missing, since {} seems to be someone else's.", other.label())
                }
                None => "the email column is missing. Each person needs an email address.".to_owned(),
            };
            self.unclear = Some(why);
        }
    }

    fn role(&mut self) {
        let is_role = self.context.is_role;
        let has_headings = self.columns.iter().any(|it| !it.heading.is_empty());
        self.choose(Meaning::Role, |it| match it.hint {
            Hint::Role | Hint::Access => Some((it.hint, false)),
            Hint::MaybeRole if it.contents.has_only(is_role) => Some((it.hint, false)),
            // A job is called "Admin" or "Owner" now and then, and is no role for that.
            Hint::MaybeRole if it.contents.has(is_role) && !it.heading.to_lowercase().contains("job") => {
                Some((it.hint, true))
            }
            _ => (!has_headings && it.contents.is_usually(is_role)).then_some((Hint::Unknown, false)),
        });
    }

    fn standings(&mut self) {
        let is_answer = |cell: &str| standing::is_blank(cell) || standing::yes_or_no(cell).is_some();
        let holds_answers = |it: &Column| {
            it.contents.has_only(is_answer) && it.contents.has(|cell| standing::yes_or_no(cell).is_some())
        };
        self.give_all(Meaning::Status, |it| it.hint == Hint::Status);
        self.give_all(Meaning::Inactive, |it| {
            matches!(it.hint, Hint::MaybeInactive | Hint::EndDate)
                && holds_answers(it)
                && !it.contents.has_only(|cell| cell == "0")
        });
        for (hint, meaning) in
            [(Hint::Active, Meaning::Active), (Hint::Inactive, Meaning::Inactive), (Hint::Bot, Meaning::Bot)]
        {
            // "Deactivated by" names someone.
            let is_flag =
                |cell: &str| standing::is_blank(cell) || standing::of(meaning, cell) != Standing::NotUnderstood;
            self.give_all(meaning, |it| {
                it.hint == hint
                    && (!words(&it.heading).iter().any(|word| word == "by") || it.contents.is_usually(is_flag))
            });
        }
        let has_sure = self
            .columns
            .iter()
            .any(|it| matches!(it.meaning, Some(Meaning::Status | Meaning::Active)) && !it.contents.is_empty());
        let is_understood = |cell: &str| standing::of(Meaning::Status, cell) != Standing::NotUnderstood;
        let seems_status = |it: &Column| match it.hint {
            Hint::OtherStatus => {
                let could_be = it.contents.distinct.len() <= MOST_STATUSES && !harmless::is_other_status(&it.heading);
                it.contents.has(standing::is_status_word) || !has_sure && could_be
            }
            Hint::MaybeStatus => it.contents.has(standing::is_status_word) || it.contents.is_usually(is_understood),
            Hint::Unknown => !it.contents.is_varied() && it.contents.is_usually(standing::is_status_word),
            _ => false,
        };
        for column in self.columns.iter_mut().filter(|it| it.meaning.is_none() && seems_status(it)) {
            column.meaning = Some(Meaning::Status);
            column.is_doubtful = has_sure;
        }
        let is_place = |cell: &str| ["project", "subgroup"].contains(&&*words(cell).concat());
        let has_path = self.columns.iter().any(|it| it.hint == Hint::Path);
        self.give_all(Meaning::Kind, |it| {
            it.hint == Hint::Kind && !it.contents.has(is_place) && !(has_path && words(&it.heading).len() == 1)
        });
        self.give_all(Meaning::EndDate, |it| it.hint == Hint::EndDate && !it.contents.is_empty());
    }

    fn names(&mut self, is_export: bool) {
        let is_said = self.has(Meaning::Name);
        let are_parts_said = self.has(Meaning::FirstName) || self.has(Meaning::LastName);
        let is_text = |it: &Column| is_export || !it.contents.holds_numbers() && !it.contents.holds_addresses();
        if is_said {
            return;
        }
        for (hint, meaning) in [(Hint::FirstName, Meaning::FirstName), (Hint::LastName, Meaning::LastName)] {
            self.choose(meaning, |it| {
                let is_second_best =
                    ["preferred", "voorletters"].iter().any(|word| it.heading.to_lowercase().contains(word));
                (it.hint == hint && is_text(it)).then_some((is_second_best, it.place))
            });
        }
        // Beside one part of a name, "Name" or "Nom" is the other part.
        if self.has(Meaning::FirstName) != self.has(Meaning::LastName) {
            for part in [Meaning::FirstName, Meaning::LastName] {
                self.choose(part, |it| (it.hint == Hint::Name(Naming::Plain) && is_text(it)).then_some(it.place));
            }
        }
        if self.has(Meaning::LastName) {
            self.give_all(Meaning::LastName, |it| matches!(it.hint, Hint::Particle | Hint::SecondLastName));
        }
        let has_parts = self
            .columns
            .iter()
            .any(|it| matches!(it.meaning, Some(Meaning::FirstName | Meaning::LastName)) && !it.contents.is_empty());
        if are_parts_said {
            return;
        }
        let is_sure = |it: &Column| matches!(it.hint, Hint::Name(naming) if naming != Naming::Vague);
        let has_better = has_parts
            || self.open().any(|it| is_sure(it) && is_text(it) && !it.contents.has_gaps && !it.contents.holds_logins());
        self.give_all(Meaning::Name, |it| is_sure(it) && is_text(it) && !(has_better && it.contents.holds_logins()));
        if has_parts
            || self
                .columns
                .iter()
                .any(|it| it.is(Meaning::Name) && !it.contents.is_empty() && !it.contents.holds_logins())
        {
            return;
        }
        self.name_by_contents();
    }

    fn name_by_contents(&mut self) {
        let is_text =
            |it: &&Column| !it.contents.is_empty() && !it.contents.holds_numbers() && !it.contents.holds_addresses();
        let is_vague = |it: &&Column| it.hint == Hint::Name(Naming::Vague) && !it.contents.holds_logins();
        let could_be_name = |it: &&Column| matches!(it.hint, Hint::Unknown | Hint::Name(_)) && !self.holds_marks(it);
        let texts: Vec<_> = self.open().filter(is_text).filter(could_be_name).collect();
        let agreeing = texts.iter().copied().find(|it| self.agrees_with_emails(it));
        let has_headings = self.columns.iter().any(|it| !it.heading.is_empty());
        let chosen = match (agreeing.or(texts.iter().copied().find(is_vague)), texts.as_slice()) {
            (Some(column), _) => column.place,
            (None, [only]) if !has_headings => only.place,
            (None, [one, other, ..]) if !has_headings => {
                let why = format!(
                    "it is unclear which column is which: {} or {} may be the name.",
                    one.label(),
                    other.label()
                );
                self.unclear.get_or_insert(why);
                return;
            }
            _ => return,
        };
        self.columns.iter_mut().filter(|it| it.is(Meaning::Name)).for_each(|it| it.meaning = None);
        self.columns[chosen].meaning = Some(Meaning::Name);
    }

    /// Flags, dates, or single words that rows share or lack. Taken for names, those would escape the question about
    /// their shape.
    fn holds_marks(&self, column: &Column) -> bool {
        let contents = &column.contents;
        let is_in_email = |row: &Row| {
            let emails = text::fold(&row.cells.iter().filter(|cell| cell.contains('@')).cloned().collect::<String>());
            let parts = words(row.cell(column.place));
            parts.iter().any(|part| part.len() > 1 && emails.split('@').next().is_some_and(|it| it.contains(part)))
        };
        let is_shared = contents.has_gaps || contents.sample.len() > contents.distinct.len() || contents.holds_logins();
        let is_few = column.heading.is_empty() && contents.distinct.len() <= 3 && is_shared;
        contents.has_only(|cell| standing::yes_or_no(cell).is_some())
            || contents.is_usually(dates::looks_like_date)
            || is_few && !self.rows.iter().any(is_in_email)
    }

    /// Whether it holds whole names, of which the emails have a part: "Ann Lee" beside `alee@`.
    fn agrees_with_emails(&self, column: &Column) -> bool {
        let Some(email) = self.columns.iter().find(|it| it.is(Meaning::Email)) else { return false };
        let agrees = |row: &&Row| {
            let name = row.cell(column.place);
            let email = text::fold(row.cell(email.place));
            let local = email.split('@').next().unwrap_or_default();
            let is_name = name.contains(' ') && !name.contains(|it: char| it.is_ascii_digit() || "@/:".contains(it));
            let parts = words(name);
            is_name
                && parts.len() <= 5
                && parts.iter().any(|part| part == local || part.len() > 2 && local.contains(part))
        };
        let agreeing = self.rows.iter().filter(agrees).count();
        agreeing > 0 && agreeing * 2 >= self.rows.len()
    }
}
