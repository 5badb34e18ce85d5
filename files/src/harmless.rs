//! The headings and values that are known not to mark leavers, so that an ordinary file asks nothing.
//!
//! A word that is missing here costs one question. A word too many could let a leaver in unasked. So a heading counts
//! only by what it is mainly about: "Sales team" is harmless, and "Team access" is not.

use crate::{
    headings::{self, Hint, Naming},
    standing,
    vocabulary::{Vocabulary, words},
};

#[derive(Clone, Copy, PartialEq)]
pub enum Holds {
    Flags,
    Dates,
    Text,
}

/// What makes a column with some heading a question.
#[derive(Clone, Copy, PartialEq)]
pub enum Concern {
    None,
    /// Only a value that can mean nothing else, such as the department "Former employees".
    PlainWordsOnly,
    /// Only a value that is a word for leavers, such as the group "Former staff".
    WordsOnly,
    /// Such a word, or the column's shape.
    Shape,
    /// The heading itself speaks of leaving or locking, so any gap in the column counts too.
    Warning,
}

/// Parts of words that outweigh everything below.
static WARNINGS: Vocabulary = Vocabulary::new(
    "lock sperr suspen terminat leaver leaving absen sabbat offboard deactiv desactiv departure resign deaktiv bloq blocc blok austritt exit kundig \
     ロック 休職 锁定 停用 禁用 離職 잠금 정지 퇴사 퇴직 блок увол",
);
/// Parts of words for settings of an account. They are harmless anywhere in a heading, whatever the column holds.
static SETTING_PARTS: Vocabulary = Vocabulary::new(
    "authent autent verif factor faktor fator facteur stufig staps tvasteg tofaktor totrinn totrin kaksivaih dwuetap \
     dwusklad uwierzyteln dvoufaz ketlepcsos ketfaktor dogrulama аутентиф двухфактор двухэтап passw kennwort wachtwoord \
     contrasena losenord passord adgangskode salasana notif newsletter benachrichtig nieuwsbrief sync probation probezeit \
     confirm bestatig bevestig 認証 二段階 二要素 パスワード 验证 驗證 认证 双因素 双重 密码 인증 비밀번호",
);
static SETTINGS: Vocabulary = Vocabulary::new(
    "2fa 2sv step mfa otp totp sso saml scim passkey yubikey duo senha hasło heslo пароль marital quota storage consent opt",
);
/// Switches that are harmless as flags too.
static SWITCHES: Vocabulary = Vocabulary::new(
    "admin admins administrator administrators administrateur administrador administradora amministratore beheerder \
     administratör ylläpitäjä pääkäyttäjä správce administrátor rendszergazda adminisztrátor yönetici администратор админ \
     管理者 管理员 管理員 관리자 superuser superadmin moderator owner remote remotely remoto remota hybrid onsite wfh \
     telework homeoffice mobilesarbeiten fernarbeit telearbeit télétravail distanciel distance teletrabajo telelavoro smartworking \
     teletrabalho thuiswerk thuiswerken thuiswerker afstand distans distansarbete hjemmekontor fjernarbeid hjemmearbejde \
     fjernarbejde etätyö zdalna zdalnie zdalny dálku távmunka uzaktan удалённо удалёнка удалённая リモート 在宅 テレワーク 远程 遠端 \
     원격 재택 manager supervisor lead guest external contractor intern fulltime parttime vollzeit teilzeit billable exempt \
     vegetarian vegan",
);
/// What describes a person. As a flag under a longer heading, such as "Still in team", it is not harmless.
static TOPICS: Vocabulary = Vocabulary::new(
    "department departments dept division unit team teams squad function title position job jobfamily occupation profession \
     discipline level grade seniority rank band location locations site office branch building desk campus city \
     town country region province county territory area timezone zone language \
     locale company organization organisation employer entity center centre project projects class course year subject \
     shift gender sex pronouns salutation prefix suffix initials nationality \
     url website photo avatar picture size colour color salary pay flsa currency fte hours age \
     skills diet username nickname alias handle name reports reporting boss domain \
     abteilung bereich funktion titel stelle beruf standort ort stadt land büro niederlassung firma unternehmen sprache \
     gesellschaft wochenstunden anrede geschlecht projekt vorgesetzter vorgesetzte führungskraft \
     département service équipe pôle poste fonction titre métier lieu localisation emplacement ville pays bureau agence \
     société entreprise langue civilité sexe genre responsable projet \
     departamento equipo cargo puesto título ubicación localización sede oficina ciudad país empresa idioma sexo género \
     jefe proyecto centro jornada \
     reparto dipartimento squadra ruolo qualifica mansione posizione titolo ufficio città paese località luogo azienda \
     lingua sesso responsabile \
     setor equipe equipa time função local localização localidade escritório cidade unidade filial gestor \
     afdeling functie functietitel locatie vestiging standplaats kantoor plaats woonplaats stad bedrijf taal geslacht \
     leidinggevende avdelning befattning plats kontor företag språk chef avdeling stilling tittel sted lokasjon \
     lokation placering leder osasto tiimi nimike tehtävä tehtävänimike titteli sijainti toimipaikka toimipiste kaupunki maa \
     dział zespół stanowisko tytuł lokalizacja biuro miasto kraj oddělení tým pozice funkce titul lokalita místo pobočka \
     město osztály részleg csapat beosztás munkakör helyszín telephely város departament echipă funcție locație oraș \
     departman bölüm ekip takım unvan görev pozisyon konum lokasyon şehir \
     отдел подразделение департамент команда должность город офис местоположение страна компания руководитель \
     部署 部門 所属 チーム 役職 職種 職位 肩書 勤務地 拠点 場所 会社 性別 フリガナ ふりがな カナ 上司 上長 \
     部门 团队 團隊 职位 职务 职称 岗位 職稱 地点 地點 城市 地区 位置 办公 公司 性别 上级 名称 用户名 昵称 ユーザー名 \
     부서 소속 팀 직위 직급 직책 직함 직무 근무지 위치 지역 회사 성별",
);
/// What describes a person with digits, which can look like a date or a flag.
static NUMBERED: Vocabulary = Vocabulary::new(
    "id userid uid uuid guid number nr no phone telephone tel mobile cell fax extension address street zip postcode postal \
     floor room telefon handy kostenstelle plz straße adresse téléphone portable matricule teléfono móvil dirección cellulare \
     matricola telefone celular telefoon puhelin телефон 電話 番号 住所 电话 手机 工号 编号 地址 전화 연락처 사번 주소",
);
/// "State" is a status as often as a part of an address, so there the values decide.
static US_STATES: Vocabulary = Vocabulary::new(
    "alabama alaska arizona arkansas california colorado connecticut delaware florida georgia hawaii idaho illinois indiana \
     iowa kansas kentucky louisiana maine maryland massachusetts michigan minnesota mississippi missouri montana nebraska \
     nevada newhampshire newjersey newmexico newyork northcarolina northdakota ohio oklahoma oregon pennsylvania rhodeisland \
     southcarolina southdakota tennessee texas utah vermont virginia washington westvirginia wisconsin wyoming",
);
/// The ends of compounds: "Stellenbezeichnung", "Arbeitsort".
const TOPIC_ENDS: [&str; 10] =
    ["abteilung", "bezeichnung", "standort", "sort", "titel", "afdeling", "locatie", "bereich", "name", "naam"];
/// What sorts people into sets, one of which may be the leavers'.
static GROUPINGS: Vocabulary = Vocabulary::new(
    "group groups gruppe gruppen groupe groupes grupo grupos gruppo groep grupp grupa группа グループ 그룹 ou path dn \
     distinguished role roles rolle rol rôle roll rola permission permissions berechtigung berechtigungen tillatelser \
     workspace workspaces memberships license licenses licence licences lizenz plan seat billing invitation invite invited \
     creation source provider issuer 権限 角色 权限 역할 권한",
);
/// They leave alone what a heading is about.
static QUALIFIERS: Vocabulary = Vocabulary::new(
    "is has to name code type mode label value work works working worker user employee account primary main read only required \
     optional yes no y n 1 2 rights privileges setting settings enabled flag arbeit travail lavoro trabajo trabalho werk werken praca práce \
     munka работа",
);
/// In these languages the main word comes first: "Lieu de travail".
static OF: Vocabulary = Vocabulary::new("de du des del di da do of");

/// Parts of words for the dates of starting and of birth.
static BEGINNINGS: Vocabulary = Vocabulary::new(
    "start hire hiring join creat birth added regist enrol onboard invit accept anniversar updated modified timestamp \
     eintritt einstell beginn geburt erstellt angelegt embauche inscription entree arrivee debut naissance anciennete inicio ingreso \
     contratac incorporac nacimiento creac cumpleanos assunzione inizio nascita creaz admissao nascimento criac criado \
     indienst geboorte aangemaakt verjaardag anstallningsd ansettelsesd ansaettelsesd tiltr fodelse fodsel aloitus alkam \
     syntyma zatrudnienia rozpoczecia urodzenia nastup narozeni belepes kezd szuletes angajar nasterii baslangic baslama \
     dogum приема найма начала рождения создан 入社 開始 生年月日 誕生 作成 登録 入职 入職 到職 开始 出生 生日 创建 加入 注册 입사 시작 \
     생년월일 생일 가입 생성 등록",
);
static WHOLE_BEGINNINGS: Vocabulary = Vocabulary::new(
    "dob born membersince employedsince employeesince activationdate activatedat indienst datumindienst indienstsinds \
     fechadealta fechaalta dabeiseit mitgliedseit marcatemporal işegiriştarihi",
);
static DATE_FILLERS: Vocabulary = Vocabulary::new(
    "date time day at on of to when utc last original first employment contract job work account user org organization team \
     company datum am tag fecha de del en data di da em dato van le paiva pvm \
     tarihi ise datuma ido дата на работу 일 날짜",
);
static LAST: Vocabulary = Vocabulary::new(
    "last lastlogin lastlogon lastseen latest recent letzte letzter letztes zuletzt dernier dernière último última laatste \
     laatst senaste senast siste sist sidste sidst seneste viimeisin viimeksi ostatnie ostatnia ostatnio poslední utolsó \
     son последний последняя последнее 最終 前回 最后 最後 最近 上次 마지막 최근 최종",
);
static DAYS: Vocabulary = Vocabulary::new("day tag jour día giorno dag");
/// Parts of words for using an account.
static USES: Vocabulary = Vocabulary::new(
    "login logon logged sign seen activ access used usage utilis utiliz uso nutz gebruik visit online chang modif updat anmeld angemeldet aktiv zugriff \
     connexion acces conexion sesion acesso attivit aanmeld inlog ingelogd actief innlog palog kirjau logowan aktywn \
     prihlas bejelentkez conectare giris вход активн ログイン アクセス 利用 サインイン 登录 登入 访问 活跃 使用 로그인 접속 활동",
);

/// Values that say what someone is or where they work, and not whether they are still there.
static USUAL_VALUES: Vocabulary = Vocabulary::new(
    "she her he him his hers they them mr mrs ms mx dr prof phd jr sr human person individual staff employees volunteer \
     student teacher faculty freelancer freelance consultant apprentice trainee partner vendor customer client internal ext \
     extern externe externo salaried hourly seasonal casual temp fixed term basic pro paid free premium mailbox remote \
     hybrid onsite office mitarbeiter mitarbeiterin benutzer mitglied gast praktikant werkstudent azubi salarié membre \
     utilisateur stagiaire cdi cdd empleado miembro usuario invitado dipendente utente membro funcionário medewerker \
     全职 兼职 实习 正式 正社員 契約社員 派遣社員 アルバイト パート sales marketing engineering finance legal support design product operations hr it \
     research accounting",
);

/// Whether a value is an ordinary kind of member, a department, a form of address or pronouns.
pub fn is_usual_value(cell: &str) -> bool {
    let words = words(cell);
    let is_usual = |word: &String| USUAL_VALUES.has(word) || standing::is_present_word(word);
    words.first().is_some_and(|first| ["nee", "geb"].contains(&first.as_str()))
        || !words.is_empty() && words.iter().all(is_usual)
}

/// Whether a value under "State" is a place.
pub fn is_state(cell: &str) -> bool {
    let is_code = (2..=3).contains(&cell.len()) && cell.bytes().all(|byte| byte.is_ascii_uppercase());
    is_code || US_STATES.has(&words(cell).concat())
}

pub fn concern(heading: &str, hint: Hint, holds: Holds) -> Concern {
    let title = headings::title(heading);
    let words = words(title);
    let is_warning = standing::GONE.has_any(&words) || WARNINGS.has_part_of(&words);
    if is_warning {
        return Concern::Warning;
    }
    if is_state_of_sign_in(&words) {
        return Concern::Shape;
    }
    if SETTINGS.has_any(&words) || SETTING_PARTS.has_part_of(&words) {
        return Concern::None;
    }
    if standing::OFF.has_any(&words) || headings::END.has_any(&words) {
        return Concern::Warning;
    }
    if is_about(&words, |it| NUMBERED.has_any(it) || it.iter().any(|word| word.ends_with("nummer"))) {
        return Concern::None;
    }
    if title.trim() == "#" || is_harmless_date(&words, holds) || is_about(&words, |it| SWITCHES.has_any(it)) {
        return Concern::None;
    }
    let is_topic =
        |word: &[String]| TOPICS.has_any(word) || word.iter().any(|it| TOPIC_ENDS.iter().any(|end| it.ends_with(end)));
    let is_known = matches!(
        hint,
        Hint::Name(Naming::Full | Naming::LastFirst | Naming::Display | Naming::Plain)
            | Hint::FirstName
            | Hint::Particle
            | Hint::LastName
            | Hint::Id
            | Hint::Kind
            | Hint::Path
    );
    // "Username" names someone, unless it holds yes and no.
    let could_be_flag = words.len() > 1 || matches!(hint, Hint::Name(_));
    let fits = holds == Holds::Text || !could_be_flag;
    if fits && is_about(&words, is_topic) || is_known && holds == Holds::Text {
        return Concern::PlainWordsOnly;
    }
    let is_grouping = GROUPINGS.has_any(&words) || matches!(hint, Hint::Email(_));
    let is_billing = words.iter().any(|word| word == "billing");
    if is_grouping && holds == Holds::Text || is_billing { Concern::WordsOnly } else { Concern::Shape }
}

/// "SSO status" and "SCIM active" say whether someone gets in, where "SSO enabled" is a setting.
fn is_state_of_sign_in(words: &[String]) -> bool {
    words.iter().any(|word| ["sso", "saml", "scim"].contains(&word.as_str()))
        && (headings::STATUS.has_any(words) || standing::ACTIVE.has_any(words))
}

/// Whether a heading such as "Remote status" is the status of something else than the membership.
pub fn is_other_status(heading: &str) -> bool {
    let mut words = words(headings::title(heading));
    if is_state_of_sign_in(&words) {
        return false;
    }
    words.retain(|word| !headings::STATUS.has(word));
    SETTINGS.has_any(&words) || SETTING_PARTS.has_part_of(&words) || is_about(&words, |it| SWITCHES.has_any(it))
}

/// Whether the heading's main word passes the test, or all of its words as one.
fn is_about(words: &[String], test: impl Fn(&[String]) -> bool) -> bool {
    let main = words.iter().rposition(|word| !QUALIFIERS.has(word)).or(words.len().checked_sub(1));
    let leads = words.get(1).is_some_and(|second| OF.has(second));
    test(&[words.concat()]) || main.is_some_and(|main| test(&words[main..=main])) || leads && test(&words[..1])
}

fn is_harmless_date(words: &[String], holds: Holds) -> bool {
    // The last day of access is an end.
    let is_last_use = LAST.has_any(words) && USES.has_part_of(words) && !DAYS.has_any(words);
    let main: Vec<_> = words.iter().filter(|word| !DATE_FILLERS.has(word)).cloned().collect();
    let is_beginning = !main.is_empty() && main.chunks(1).all(|word| BEGINNINGS.has_part_of(word));
    is_last_use || holds != Holds::Flags && (is_beginning || WHOLE_BEGINNINGS.has(&words.concat()))
}
