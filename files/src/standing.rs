//! What a cell says about whether its row is a person who is still there.

use usher_domain::records::Meaning;

use crate::vocabulary::{Vocabulary, words};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Present,
    /// They have left, or are no person.
    Absent,
    NotUnderstood,
}

pub static GONE: Vocabulary = Vocabulary::new(
    "suspended archived deactivated blocked banned terminated inactive deprovisioned deleted removed left leaver former \
     exemployee resigned retired offboarded departed dismissed separated revoked deceased closed inaktiv deaktiviert \
     gesperrt ausgeschieden ausgetreten gekündigt gelöscht archiviert ehemalig inactif désactivé désactivée suspendu \
     suspendue bloqué bloquée archivé archivée supprimé parti sorti inactivo inactiva desactivado desactivada \
     suspendido suspendida bloqueado bloqueada archivado eliminado baja inattivo inattiva disattivato sospeso bloccato \
     cessato inativo inativa desativado suspenso desligado inactief gedeactiveerd geblokkeerd uitdienst avstängd \
     nieaktywny nieaktywna zablokowany neaktivní неактивен уволен заблокирован 退職 退社 無効 停止 削除 离职",
);
pub static ACTIVE: Vocabulary = Vocabulary::new(
    "active aktiv actif activo activa attivo attiva ativo ativa actief aktywny aktywna aktivní активен 在籍 在職 在职",
);
/// Any setting is on or off, so these count only under a heading that is about the person.
pub static OFF: Vocabulary = Vocabulary::new("disabled deshabilitado disabilitato uitgeschakeld");
pub static ON: Vocabulary = Vocabulary::new("enabled aktiviert activé activée habilitado abilitato ingeschakeld 有効");
pub static BOT: Vocabulary = Vocabulary::new(
    "bot bots robot app appuser serviceaccount serviceuser serviceprincipal machineuser projectbot workflowbot",
);
static GROUP: Vocabulary = Vocabulary::new(
    "group groups distributionlist distributiongroup securitygroup mailinglist mailuniversaldistributiongroup \
     mailuniversalsecuritygroup sharedmailbox roommailbox equipmentmailbox groupmailbox room resource application \
     integration service gruppe groupe grupo gruppo グループ",
);
static PRESENT: Vocabulary = Vocabulary::new(
    "member user admin administrator owner primary guest single multi channel org workspace full part time fulltime \
     parttime permanent temporary contractor contract intern employee employed hired current invited pending accepted \
     confirmed approved joined registered verified activated provisioned staged onboarding licensed unlicensed normal \
     ok new passwordexpired recovery allowed probation manager regular external standard eingeladen vollzeit teilzeit \
     invité alta",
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
    let word = words(cell).concat();
    NOTHING.has(&word) || word.is_empty() && !cell.contains(['✓', '✔', '✅', '✗', '❌'])
}

pub fn yes_or_no(cell: &str) -> Option<bool> {
    let word = words(cell).concat();
    let (is_yes, is_no) =
        (YES.has(&word) || cell.contains(['✓', '✔', '✅']), NO.has(&word) || cell.contains(['✗', '❌']));
    (is_yes || is_no).then_some(is_yes)
}

/// Whether it is a word that hardly anything but a person's status has.
pub fn is_status_word(cell: &str) -> bool {
    let word = words(cell).concat();
    GONE.has(&word) || ACTIVE.has(&word)
}

fn of_status(cell: &str) -> Standing {
    let words = words(cell);
    let whole = words.concat();
    let is_gone = GONE.has(&whole) || GONE.has_any(&words) || OFF.has_any(&words) || BOT.has(&whole);
    let is_active = ACTIVE.has_any(&words) || ON.has_any(&words);
    let is_usual = |word: &String| PRESENT.has(word) || ACTIVE.has(word) || ON.has(word);
    match (is_gone, is_active, is_negated(&words)) {
        (true, _, false) | (false, true, true) => Standing::Absent,
        (true, _, true) => Standing::Present,
        _ if PRESENT.has(&whole) || words.iter().all(is_usual) || is_active && words.len() == 1 => Standing::Present,
        _ => Standing::NotUnderstood,
    }
}

/// Of a cell that is not blank.
pub fn of(meaning: Meaning, cell: &str) -> Standing {
    let absent_if = |is_absent| if is_absent { Standing::Absent } else { Standing::Present };
    // "Deactivated at" says yes with a date.
    let is_date = || cell.bytes().filter(u8::is_ascii_digit).count() >= 4;
    match (meaning, yes_or_no(cell)) {
        (Meaning::Active, Some(is_yes)) => absent_if(!is_yes),
        (Meaning::Inactive | Meaning::Bot, Some(is_yes)) => absent_if(is_yes),
        (Meaning::Inactive, None) if is_date() => absent_if(!crate::dates::is_placeholder(cell)),
        (Meaning::Active, None) if is_date() => Standing::Present,
        // A kind or a role can be anything, so there only a few words count, and none is asked about.
        (Meaning::Kind | Meaning::Role, _) => {
            let (words, is_kind) = (words(cell), meaning == Meaning::Kind);
            let whole = words.concat();
            absent_if(GONE.has_any(&words) || OFF.has(&whole) || BOT.has(&whole) || is_kind && GROUP.has(&whole))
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
