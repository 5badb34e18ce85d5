//! What a column's heading suggests. `columns` weighs that against what the column holds.

use crate::{
    reading::Row,
    standing,
    vocabulary::{Vocabulary, words},
};

/// Of two columns of addresses, the earlier kind is the person's email.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Address {
    Primary,
    Work,
    Plain,
    Principal,
    Login,
    /// The heading has more words, which may make it someone else's: "Team email".
    Worded,
    Unnamed,
    Secondary,
    /// Such as a manager's.
    SomeoneElses,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Naming {
    Full,
    /// "Last name, First name".
    LastFirst,
    Display,
    /// "Name" or "Nom", which may be only a part of it.
    Plain,
    /// "User" or "Employee", which may as well hold logins or numbers.
    Vague,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hint {
    Email(Address),
    Name(Naming),
    FirstName,
    /// The "van" that Dutch lists keep apart.
    Particle,
    LastName,
    SecondLastName,
    Role,
    Access,
    /// Only if all of its values are roles.
    MaybeRole,
    MemberId,
    Id,
    ExternalId,
    Kind,
    /// Where a membership comes from. Beside it, a kind is not the person's.
    Path,
    Status,
    /// Such as "Okta status", which may be the person's.
    OtherStatus,
    /// Only if its values say so.
    MaybeStatus,
    Active,
    Inactive,
    /// Only if it holds nothing but yes and no.
    MaybeInactive,
    Bot,
    EndDate,
    /// About something that never means that a person has left, such as a second factor.
    Aside,
    Unknown,
}

/// Whole headings.
static EXACT: [(Hint, Vocabulary); 23] = [
    (Hint::Email(Address::Primary), Vocabulary::new("primaryemail primaryemailaddress primarysmtpaddress")),
    (
        Hint::Email(Address::Work),
        Vocabulary::new("workemail workemailaddress emailwork businessemail companyemail corporateemail officeemail"),
    ),
    (
        Hint::Email(Address::Plain),
        Vocabulary::new(
            "email emails emailaddress emailaddresses emailaddr emailid mail mailaddress email1 email1value \
             emailadresse mailadresse emailadres adresseemail adressemail adressedemessagerie adresseélectronique \
             courriel correo correoelectrónico indirizzoemail postaelettronica epost epostadress epostadresse \
             sähköposti adresemail eposta почта электроннаяпочта メール メールアドレス eメール 電子メール 邮箱 电子邮件 电子邮箱 邮箱地址 郵箱 電子郵件 이메일 이메일주소 메일 전자메일",
        ),
    ),
    (
        Hint::Email(Address::Principal),
        Vocabulary::new("userprincipalname upn benutzerprinzipalname ユーザープリンシパル名"),
    ),
    (
        Hint::Name(Naming::Full),
        Vocabulary::new(
            "fullname realname legalname membername employeename firstandlastname vollständigername vorundnachname vornamename \
             nomcomplet nometprénom nomprénom prénomnom prénometnom nombrecompleto nombreyapellidos nomecompleto \
             nomeecognome volledigenaam imięinazwisko fullständigtnamn фио 氏名 姓名 全名 中文名 员工姓名 成员姓名 用户姓名 \
             真实姓名 員工姓名 성명 성함 사원명 직원명 전체이름",
        ),
    ),
    (Hint::Name(Naming::LastFirst), Vocabulary::new("namevorname")),
    (
        Hint::Name(Naming::Display),
        Vocabulary::new(
            "displayname anzeigename nomdaffichage nombreparamostrar nomevisualizzato weergavenaam schermnaam \
             nomedeexibição nomeparaexibição nomeaapresentar nomesocial 表示名 显示名 显示名称 顯示名稱 표시이름",
        ),
    ),
    (
        Hint::Name(Naming::Plain),
        Vocabulary::new("name names nom nombre nombres nome naam namn navn nimi 名前 お名前 名字 이름"),
    ),
    (
        Hint::Name(Naming::Vague),
        Vocabulary::new(
            "member person user employee worker username login nickname preferredname contact attendee participant \
             student agent mitarbeiter benutzer benutzername utilisateur usuario utente gebruiker medewerker werknemer \
             deelnemer colaborador funcionário utilizador participante ユーザー名 社員名 用户名称 用户名 名称 昵称 员工 成员 名稱 使用者名稱 \
             사용자이름 사용자명 닉네임",
        ),
    ),
    (
        Hint::FirstName,
        Vocabulary::new(
            "firstname first fname givenname forename vorname prénom voornaam voornamen roepnaam voorletters förnamn fornavn etunimi imię jméno \
             keresztnév primeironome nomepróprio prenume имя 名",
        ),
    ),
    (Hint::Particle, Vocabulary::new("tussenvoegsel tussenvoegsels voorvoegsel")),
    (
        Hint::LastName,
        Vocabulary::new(
            "lastname last lname surname familyname sn nachname familienname nomdefamille apellido apellidos \
             primerapellido apellido1 apellidopaterno cognome sobrenome apelido apelidos últimonome achternaam familienaam efternamn etternavn \
             efternavn sukunimi nazwisko příjmení vezetéknév фамилия 姓 姓氏 성",
        ),
    ),
    (Hint::SecondLastName, Vocabulary::new("segundoapellido apellido2 apellidomaterno")),
    (
        Hint::Role,
        Vocabulary::new(
            "role roles rolename rolekey orgrole organizationrole rolle rôle rol ruolo rola roll rooli роль ロール",
        ),
    ),
    (Hint::Access, Vocabulary::new("accesslevel access")),
    (Hint::MemberId, Vocabulary::new("memberid")),
    (Hint::Id, Vocabulary::new("id")),
    (Hint::ExternalId, Vocabulary::new("externalid")),
    (Hint::Kind, Vocabulary::new("kind type typ tipo objectclass objecttype recipienttype recipienttypedetails 種類")),
    (Hint::Path, Vocabulary::new("path sourcetype sourcename membershiptype")),
    (Hint::Status, Vocabulary::new("useraccountcontrol")),
    (
        Hint::Inactive,
        Vocabulary::new("connexionbloquée deleteat locked lockedout nsaccountlock 退職 退職済み 無効 停止 利用停止"),
    ),
    (
        Hint::EndDate,
        Vocabulary::new(
            "lastday lastworkingday lastdayworked lastdayofwork gültigbis 退職日 退職予定日 退職年月日 契約終了日 終了日 有効期限",
        ),
    ),
];

/// They leave a heading's meaning alone.
static REMARKS: Vocabulary =
    Vocabulary::new("required optional mandatory s what your ihr ihre dein deine votre su tu obligatoire 必須 任意");
/// They say only that it is about the row's person.
static OWN: Vocabulary =
    Vocabulary::new("user member employee account profile contact person legal student attendee seat");
static FILLERS: Vocabulary = Vocabulary::new(
    "is has was the of on at de del du di da do der des van user member employee employment membership account \
     profile person worker contract access login sign in credential date time timestamp ts day utc current currently hr code ns am new org \
     konto benutzer mitarbeiter anmeldung compte utilisateur contrat cuenta usuario contrato fecha data datum",
);
static MAIL: Vocabulary = Vocabulary::new(
    "email emails mail mails emailaddress emailadresse mailadresse emailadres courriel correo epost smtp messagerie メール \
     邮箱 邮件 郵箱 郵件 메일",
);
static WORK: Vocabulary = Vocabulary::new(
    "work business company corporate primary office geschäftlich dienstlich professionnel professionnelle pro trabajo \
     corporativo aziendale zakelijk werk służbowy arbete 会社",
);
static SECONDARY: Vocabulary = Vocabulary::new(
    "home personal private recovery alternate alternative secondary other additional alias aliases proxy old former \
     previous new 2 3 email2 email3 privat personnel personnelle perso personale privé prywatny thuis pessoal 個人",
);
static SOMEONE_ELSE: Vocabulary = Vocabulary::new(
    "manager managers supervisor boss lead sponsor führungskraft gestor approver inviter creator assistant assistants emergency reports \
     reporting parent guardian spouse vorgesetzter vorgesetzte responsable responsabile leidinggevende jefe 上司 上長 上级 主管 상사",
);
static ASIDE: Vocabulary = Vocabulary::new(
    "2fa 2sv mfa 2 two factor otp totp sso saml scim auth authentication authenticator verify verified verification \
     password passwort pin token key sync synced billing billable payment license licence licensed marital tax visa \
     admin administrator last since notification notifications newsletter marketing subscription mailbox delivery \
     phone sms device vpn training probation presence online chat manager supervisor created zwei days count size items \
     quota duo yubikey passkey benefits insurance 認証 権限 验证 认证 인증",
);
pub static STATUS: Vocabulary = Vocabulary::new(
    "status statut stato kontostatus benutzerstatus situação tila статус ステータス 状態 在籍 状态 狀態 상태 \
     beschäftigungsstatus mitarbeiterstatus anstellungsstatus",
);
/// Also a part of an address.
static STATE: Vocabulary = Vocabulary::new("state estado état zustand stan");
static ROLE: Vocabulary = Vocabulary::new("role roles permission permissions berechtigung");
pub static END: Vocabulary = Vocabulary::new(
    "end ends expires expiry expiration expire until termination leaving exit separation departure enddate enddatum \
     austritt austrittsdatum vertragsende ablaufdatum fin sortie départ baja scadenza fine término einddatum slutdatum \
     dismissal resignation cessazione desligamento zwolnienia uscita slutdato",
);
/// Parts of words, in the many languages in which a second factor or an admin's right is switched on and off.
const ASIDE_STEMS: [&str; 10] =
    ["authent", "autent", "verifi", "factor", "faktor", "fator", "facteur", "stufig", "staps", "admin"];
static NAME_KINDS: Vocabulary = Vocabulary::new("legal name preferred n bürgerlich official");
/// Between two parts of a name, or between "name" and whose it is.
static LINKS: Vocabulary = Vocabulary::new("and und et e y en of de do da del du des van");
static BEFORE_END: Vocabulary = Vocabulary::new("valid active");

/// A heading without its note in square brackets.
pub fn title(heading: &str) -> &str {
    heading.split('[').next().filter(|title| !title.is_empty()).unwrap_or(heading)
}

pub fn hint(cell: &str) -> Hint {
    if cell.len() > 200 {
        return Hint::Unknown;
    }
    // Directories add notes: "Email Address [Required]", "User name [userPrincipalName]".
    let (title, note) =
        cell.split_once('[').map_or((cell, ""), |(title, rest)| (title, rest.split(']').next().unwrap_or("")));
    let title = title.split_once('(').filter(|(_, example)| example.contains(['@', '/'])).map_or(title, |it| it.0);
    match (of_phrase(title), of_phrase(note)) {
        (Hint::Unknown | Hint::Name(Naming::Vague | Naming::Plain), noted)
            if !matches!(noted, Hint::Unknown | Hint::Aside) =>
        {
            noted
        }
        (titled, _) => titled,
    }
}

fn of_phrase(phrase: &str) -> Hint {
    if phrase.contains('@') {
        return Hint::Unknown;
    }
    let mut words = words(&phrase.trim_start_matches('#').replace('#', " number").replace("What is ", ""));
    words.retain(|word| !REMARKS.has(word));
    let own = words.split_first().filter(|(first, _)| OWN.has(first)).and_then(|(_, rest)| exact(rest));
    match (exact(&words), own) {
        (Some(hint), _) => hint,
        // An account's name is as often a company's.
        (_, Some(Hint::Name(_))) if words[0] == "account" => Hint::Unknown,
        (_, Some(Hint::Name(Naming::Plain))) => Hint::Name(Naming::Vague),
        (_, Some(Hint::Id)) => Hint::Unknown,
        (_, Some(hint)) => hint,
        (None, None) => part_of_name(&words).or_else(|| whole_name(&words)).unwrap_or_else(|| of_words(&words)),
    }
}

fn exact(words: &[String]) -> Option<Hint> {
    let whole = words.concat();
    EXACT.iter().find(|(_, list)| list.has(&whole)).map(|(hint, _)| *hint)
}

/// With a qualifier on either side: "First name (legal)", "Legal Name - First Name".
fn part_of_name(words: &[String]) -> Option<Hint> {
    let qualifies = |rest: &[String]| rest.iter().all(|word| NAME_KINDS.has(word));
    let splits =
        (1..words.len()).map(|place| words.split_at(place)).flat_map(|(one, other)| [(one, other), (other, one)]);
    splits
        .filter(|(_, rest)| qualifies(rest))
        .filter_map(|(part, _)| exact(part))
        .find(|it| matches!(it, Hint::FirstName | Hint::LastName))
}

/// Both parts in one column, as in "Last name, First name", or "Nome do colaborador".
fn whole_name(words: &[String]) -> Option<Hint> {
    let words: Vec<_> = words.iter().filter(|word| !LINKS.has(word)).cloned().collect();
    let naming = |(one, other): (&[String], &[String])| match (exact(one)?, exact(other)?) {
        (Hint::LastName | Hint::Name(Naming::Plain), Hint::FirstName) | (Hint::LastName, Hint::Name(Naming::Plain)) => {
            Some(Naming::LastFirst)
        }
        (Hint::FirstName | Hint::Name(Naming::Plain), Hint::LastName) => Some(Naming::Full),
        (Hint::Name(Naming::Plain), Hint::Name(Naming::Vague)) => Some(Naming::Vague),
        _ => None,
    };
    // "Name (Last, First)".
    let in_brackets = words.split_first().filter(|(first, _)| *first == "name").map(|(_, rest)| rest);
    let mut splits = [Some(&words[..]), in_brackets]
        .into_iter()
        .flatten()
        .flat_map(|words| (1..words.len()).map(|place| words.split_at(place)));
    splits.find_map(naming).map(Hint::Name)
}

/// "Invited by" counts, and "Contact by email" does not.
fn is_someone_elses(words: &[String]) -> bool {
    SOMEONE_ELSE.has_any(words) || words.windows(2).any(|pair| pair[0].ends_with("ed") && pair[1] == "by")
}

fn of_words(words: &[String]) -> Hint {
    if MAIL.has_any(words) {
        return Hint::Email(match () {
            () if is_someone_elses(words) => Address::SomeoneElses,
            () if SECONDARY.has_any(words) => Address::Secondary,
            () if WORK.has_any(words) => Address::Work,
            () => Address::Worded,
        });
    }
    if matches!(words, [gone, next, ..] if standing::GONE.has(gone) && ["by", "since", "until", "till"].contains(&next.as_str()))
    {
        return Hint::Inactive;
    }
    if ASIDE.has_any(words)
        || is_someone_elses(words)
        || words.iter().any(|word| ASIDE_STEMS.iter().any(|stem| word.contains(stem)))
    {
        return Hint::Aside;
    }
    let core: Vec<_> = words.iter().filter(|word| !FILLERS.has(word)).cloned().collect();
    let whole = core.concat();
    // "Active status" is a flag.
    let flag: String = core.iter().filter(|word| *word != "status").map(String::as_str).collect();
    let is_about_time = core.iter().all(|word| END.has(word) || BEFORE_END.has(word));
    match () {
        () if whole.is_empty()
            && matches!(words, [only] if ["account", "konto", "compte", "cuenta"].contains(&only.as_str())) =>
        {
            Hint::MaybeStatus
        }
        () if whole.is_empty() || whole == "closed" => Hint::Unknown,
        () if STATUS.has(&whole) => Hint::Status,
        () if is_about_time && END.has_any(&core) => Hint::EndDate,
        () if standing::BOT.has(&whole) || standing::BOT.has(&words.concat().replacen("is", "", 1)) => Hint::Bot,
        () if standing::GONE.has(&flag) || standing::OFF.has(&flag) || whole == "block" => Hint::Inactive,
        () if standing::ACTIVE.has(&flag) || standing::ON.has(&flag) || flag == "allowed" => Hint::Active,
        () if STATUS.has_any(&core) || whole.ends_with("status") => Hint::OtherStatus,
        () if STATE.has_any(&core) => Hint::MaybeStatus,
        () if standing::GONE.has_any(&core) && !standing::is_negated(&core) => Hint::MaybeInactive,
        () if ROLE.has_any(&core) => Hint::MaybeRole,
        () => Hint::Unknown,
    }
}

/// How a column of addresses ranks under this heading.
pub fn address_rank(heading: &str, hint: Hint) -> Address {
    match hint {
        Hint::Email(rank) => rank,
        Hint::Name(Naming::Vague) => Address::Login,
        _ if is_someone_elses(&words(heading)) => Address::SomeoneElses,
        _ if SECONDARY.has_any(&words(heading)) => Address::Secondary,
        _ => Address::Unnamed,
    }
}

/// How many of the row's cells are known headings. It is 0 for a row of data, and for a title that has such a word.
pub fn count(row: &Row) -> usize {
    let hints: Vec<_> = row.cells.iter().map(|cell| hint(cell)).collect();
    if row.cells.iter().zip(&hints).any(|(cell, hint)| cell.contains('@') && !matches!(hint, Hint::Email(_))) {
        return 0;
    }
    // "Active" and "Admin" are values as often as headings.
    let is_sure = |hint: &&Hint| **hint <= Hint::Status && **hint != Hint::MaybeRole;
    let is_email = |hint: &Hint| matches!(hint, Hint::Email(Address::Primary | Address::Plain | Address::Principal));
    let known = hints.iter().filter(is_sure).count();
    let is_short = |cell: &String| cell.split_whitespace().count() <= 3 && !cell.contains([',', ';', '\t', '|']);
    let is_worded_email = row.cells.iter().zip(&hints).any(|(cell, hint)| {
        matches!(hint, Hint::Email(_)) && !cell.contains('.') && (row.filled() > 1 || is_short(cell))
    });
    if known > 1 || hints.iter().any(is_email) || is_worded_email { known } else { 0 }
}
