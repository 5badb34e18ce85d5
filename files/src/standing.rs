//! What a cell says about whether its row is a person who is still there.

use usher_domain::records::Meaning;

use crate::{
    cells, dates,
    vocabulary::{Vocabulary, words},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Present,
    /// They have left, or are locked out.
    Absent,
    /// A bot or a group.
    NoPerson,
    NotUnderstood,
}

pub static GONE: Vocabulary = Vocabulary::new(
    "suspended archived deactivated blocked banned terminated inactive deprovisioned deleted removed left leaver leavers former \
     exemployee resigned retired offboarded departed dismissed separated revoked deceased closed exited frozen despedido despedida inaktiv deaktiviert \
     gesperrt ausgeschieden ausgetreten gekündigt gelöscht archiviert ehemalig inactif désactivé désactivée suspendu \
     suspendue bloqué bloquée archivé archivée supprimé parti sorti inactivo inactiva desactivado desactivada \
     suspendido suspendida bloqueado bloqueada archivado eliminado baja inattivo inattiva disattivato sospeso bloccato \
     cessato inativo inativa desativado suspenso desligado inactief gedeactiveerd geblokkeerd uitdienst avstängd \
     nieaktywny nieaktywna zablokowany neaktivní неактивен уволен заблокирован 退職 退社 無効 停止 削除 离职 離職 퇴사 퇴직 비활성",
);
pub static ACTIVE: Vocabulary = Vocabulary::new(
    "active aktiv actif activo activa attivo attiva ativo ativa actief aktywny aktywna aktivní активен 在籍 在職 在职 재직",
);
/// Any setting is on or off, so these count only under a heading that is about the person.
pub static OFF: Vocabulary = Vocabulary::new("disabled deshabilitado disabilitato uitgeschakeld");
pub static ON: Vocabulary = Vocabulary::new("enabled aktiviert activé activée habilitado abilitato ingeschakeld 有効");
pub static BOT: Vocabulary = Vocabulary::new(
    "bot bots robot app appuser serviceaccount serviceuser serviceprincipal machineuser projectbot workflowbot",
);
static GROUP: Vocabulary = Vocabulary::new(
    "group groups distributionlist distributiongroup securitygroup mailinglist mailuniversaldistributiongroup \
     mailuniversalsecuritygroup sharedmailbox roommailbox equipmentmailbox groupmailbox room application \
     integration gruppe groupe grupo gruppo グループ",
);
static PRESENT: Vocabulary = Vocabulary::new(
    "member user admin administrator owner primary guest single multi channel org workspace full part time fulltime \
     parttime permanent temporary contractor contract intern employee employed hired current invited pending accepted \
     confirmed approved joined registered verified activated provisioned staged onboarding licensed unlicensed normal \
     ok new passwordexpired recovery allowed probation manager regular external standard eingeladen vollzeit teilzeit \
     invité alta 正常 정상",
);
static NOT: Vocabulary = Vocabulary::new("not non no nicht não niet nie ej ikke never");
static YES: Vocabulary = Vocabulary::new("yes y true t 1 x on ja wahr oui vrai sí sim verdadero vero waar tak да はい");
static NO: Vocabulary =
    Vocabulary::new("no n false f 0 off nein falsch non faux falso não nee onwaar nej nie нет いいえ");
static NOTHING: Vocabulary = Vocabulary::new("null none nil na nan never undefined unknown 00000000 00000000000000");

pub fn is_negated(words: &[String]) -> bool {
    NOT.has_any(words)
}

/// Whether the cell is blank, or a program's way of saying so.
pub fn is_blank(cell: &str) -> bool {
    NOTHING.has(&words(cell).concat()) || cell.chars().all(|letter| letter.is_whitespace() || "-–—_.".contains(letter))
}

pub fn yes_or_no(cell: &str) -> Option<bool> {
    let word = words(cell).concat();
    let is_yes = YES.has(&word) || cell.starts_with(['✓', '✔', '✅', '☑', '○', '◯', '〇', '●']);
    (is_yes || NO.has(&word) || cell.starts_with(['✗', '✘', '❌', '☐', '×'])).then_some(is_yes)
}

/// Whether it is a word that hardly anything but a person's status has.
pub fn is_status_word(cell: &str) -> bool {
    let word = words(cell).concat();
    GONE.has(&word) || ACTIVE.has(&word)
}

/// Whether a folded word is one that statuses have for someone who is there.
pub fn is_present_word(word: &str) -> bool {
    PRESENT.has(word) || ACTIVE.has(word) || ON.has(word)
}

/// Whether a text of any kind has a word for leavers.
pub fn says_gone(cell: &str) -> bool {
    cell.len() < 200 && !cell.contains('@') && !cells::is_number(cell) && of_status(cell) == Standing::Absent
}

/// The same for a department, a title or a path, where "Frozen foods" and "Left back" are none.
pub fn plainly_says_gone(cell: &str) -> bool {
    static ALONE: Vocabulary = Vocabulary::new("terminated leaver leavers offboarded deprovisioned exemployees");
    static PEOPLE: Vocabulary = Vocabulary::new("employee employees staff user users members accounts");
    let words = words(cell);
    let is_pair = |pair: &[String]| (GONE.has_any(&pair[..1]) || OFF.has_any(&pair[..1])) && PEOPLE.has_any(&pair[1..]);
    ALONE.has(&words.concat()) || words.windows(2).any(is_pair)
}

fn of_status(cell: &str) -> Standing {
    // Active Directory's `userAccountControl`, for an ordinary account.
    if let Some(bits) = cell.parse::<u32>().ok().filter(|bits| bits & 0x200 != 0 && *bits < 1 << 27) {
        return if bits & 2 == 0 { Standing::Present } else { Standing::Absent };
    }
    let words = words(cell);
    let whole = words.concat();
    // "Not active", but not "Terminated, not for rehire".
    let says = |lists: [&Vocabulary; 2], is_negated: bool| {
        let follows_not = |place: usize| place > 0 && NOT.has(&words[place - 1]);
        (0..words.len())
            .any(|place| follows_not(place) == is_negated && lists.iter().any(|it| it.has_any(&words[place..=place])))
    };
    let is_gone = GONE.has(&whole) || says([&GONE, &OFF], false) || says([&ACTIVE, &ON], true);
    let is_here = says([&ACTIVE, &ON], false) && !GONE.has(&whole) || says([&GONE, &OFF], true);
    let is_usual = |word: &String| is_present_word(word);
    match (is_gone, is_here) {
        // "Due to leave".
        _ if whole.contains("予定") => Standing::NotUnderstood,
        _ if BOT.has(&whole) => Standing::NoPerson,
        (true, false) => Standing::Absent,
        (false, true) if words.len() == 1 || is_negated(&words) => Standing::Present,
        (false, _) if PRESENT.has(&whole) || !words.is_empty() && words.iter().all(is_usual) => Standing::Present,
        _ => Standing::NotUnderstood,
    }
}

/// Of a cell that is not blank.
pub fn of(meaning: Meaning, cell: &str) -> Standing {
    let absent_if = |is_absent| if is_absent { Standing::Absent } else { Standing::Present };
    let is_date = || dates::readings(cell) != [None; 2];
    match (meaning, yes_or_no(cell)) {
        (Meaning::Active, Some(is_yes)) => absent_if(!is_yes),
        (Meaning::Inactive, Some(is_yes)) => absent_if(is_yes),
        (Meaning::Bot, Some(true)) => Standing::NoPerson,
        (Meaning::Bot, Some(false)) => Standing::Present,
        (Meaning::InactiveIfFilled, flag) => {
            absent_if(flag != Some(false) && (!dates::is_placeholder(cell) || dates::is_far_future(cell)))
        }
        // "Deactivated on" is read as an end date.
        (Meaning::Inactive, None) if is_date() => Standing::Present,
        (Meaning::Active, None) if is_date() && (cell.len() > 5 || !cells::is_number(cell)) => Standing::Present,
        // A kind or a role can be anything, so there only a few words count.
        (Meaning::Kind | Meaning::Role, _) => {
            let words = words(cell);
            let is_kind = meaning == Meaning::Kind;
            let whole = words.concat();
            // "Former employee", but not "Left back".
            let is_gone = GONE.has(&whole) || words.first().is_some_and(|first| GONE.has(first) && first != "left");
            if BOT.has(&whole) || is_kind && GROUP.has(&whole) {
                return Standing::NoPerson;
            }
            absent_if(is_gone || OFF.has(&whole))
        }
        _ => of_status(cell),
    }
}

/// The addresses that GitHub, Google, Slack and Atlassian give their programs.
pub fn is_bots_address(email: &str) -> bool {
    ["[bot]@users.noreply.github.com", ".gserviceaccount.com", "@slack-bots.com", "@connect.atlassian.com"]
        .into_iter()
        .any(|ending| email.ends_with(ending))
}
