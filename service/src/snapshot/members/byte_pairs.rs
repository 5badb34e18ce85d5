//! Lets a search pass over most members without reading their texts, which would be three cache misses for each.

/// One bit for each pair of neighbouring bytes. A text that contains another has all of its bits.
#[derive(Clone, Copy)]
pub struct Pairs(u128);

impl Pairs {
    pub fn of<'a>(texts: impl IntoIterator<Item = &'a str>) -> Self {
        let pairs = texts.into_iter().flat_map(|text| text.bytes().zip(text.bytes().skip(1)));
        Self(pairs.fold(0, |bits, (first, second)| bits | 1 << ((u32::from(first) * 37 + u32::from(second)) % 128)))
    }

    pub fn may_contain(self, part: Self) -> bool {
        self.0 & part.0 == part.0
    }
}

#[cfg(test)]
mod tests {
    use super::Pairs;

    #[test]
    fn every_part_of_a_text_passes_and_most_other_texts_do_not() {
        let texts = ["zoë sample", "zoe@sample.example"];
        let whole = Pairs::of(texts);
        for text in texts {
            let mut parts = (0..=text.len()).flat_map(|end| (0..=end).filter_map(move |start| text.get(start..end)));
            assert!(parts.all(|part| whole.may_contain(Pairs::of([part]))));
        }
        assert!(["ann", "chidi", "sample12"].iter().all(|other| !whole.may_contain(Pairs::of([*other]))));
    }
}
