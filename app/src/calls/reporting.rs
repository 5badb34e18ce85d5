//! The chart of reporting lines.

use super::prelude::*;

#[derive(Clone)]
pub struct ChartPage {
    pub org: OrgKey,
    /// The heads of the lines, the roots of the chosen limit, or the reports of `under`.
    pub tops: Page<Branch>,
    pub under: Option<String>,
    pub opened: Vec<(MemberId, Page<Branch>)>,
    pub limits: Vec<SubtreeLimit>,
    pub outside: usize,
}

pub async fn load_chart(cx: RequestContext, at: Fields) -> Result<ChartPage, Failure> {
    const MOST_OPEN: usize = 40;
    const OPEN_AT_FIRST: usize = 3;
    let org = at.org();
    let under = at.given::<MemberId>("under");
    let limits = members::subtree_limits(&cx, &org, &Paging { limit: Some(200), cursor: None }).await?.items;
    let tops = match limits.iter().find(|it| it.id == at.text("limit")) {
        Some(limit) => Page { items: limit.roots.clone(), next_cursor: None },
        None => {
            members::branches(&cx, &org, &BranchQuery { under: under.clone(), limit: None, cursor: at.given("cursor") })
                .await?
        }
    };
    let mut open: Vec<MemberId> = at.all("open").map(Into::into).collect();
    if !at.is_on("at") && tops.items.len() <= OPEN_AT_FIRST {
        open.extend(tops.items.iter().filter(|it| it.reports > 0).map(|it| it.id.clone()));
    }
    let mut opened = Vec::new();
    // The one that was opened last is kept.
    for id in open.drain(open.len().saturating_sub(MOST_OPEN)..) {
        opened.push((
            id.clone(),
            members::branches(&cx, &org, &BranchQuery { under: Some(id), ..BranchQuery::default() }).await?,
        ));
    }
    let under = match under {
        Some(id) => Some(members::get(&cx, &org, &id).await?.name),
        None => None,
    };
    Ok(ChartPage { outside: members::outside_the_lines(&cx, &org).await?, org, tops, under, opened, limits })
}
