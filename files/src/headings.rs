//! What a column's heading means.

use crate::reading::Row;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Column {
    Email,
    Name,
    FirstName,
    LastName,
    Role,
    Id,
    ExternalId,
    Kind,
    Status,
}

/// The rank of a heading such as "Name", which may mean only a part of the name.
pub const PLAIN_NAME: usize = 2;

/// Headings, with only their letters and digits. A column's earlier list wins over its later ones.
const HEADINGS: [(Column, &[&str]); 9] = [
    (
        Column::Email,
        &[
            "email emails emailaddress emailaddresses emailaddr emailid mail mailaddress primaryemail \
             primaryemailaddress workemail useremail memberemail email1 email1value emailadresse adresseemail \
             adressedemessagerie courriel correo correoelectrónico",
            "businessemail companyemail contactemail primarysmtpaddress userprincipalname upn",
        ],
    ),
    (
        Column::Name,
        &[
            "fullname membername employeename",
            "displayname userdisplayname",
            "name names nom nombre nome naam member person user employee",
        ],
    ),
    (Column::FirstName, &["firstname userfirstname givenname forename vorname prénom prenom", "first"]),
    (Column::LastName, &["lastname userlastname surname familyname nachname nomdefamille apellido apellidos", "last"]),
    (
        Column::Role,
        &[
            "role roles rolename rolekey userrole memberrole orgrole organizationrole rolle rôle rol ruolo",
            "accesslevel access",
        ],
    ),
    (Column::Id, &["memberid", "id"]),
    (Column::ExternalId, &["externalid"]),
    (Column::Kind, &["kind"]),
    (Column::Status, &["status"]),
];

/// Notes that leave a heading's meaning alone, as "(manager)" does not.
const REMARKS: [&str; 7] = ["(required)", "(optional)", "(mandatory)", "(work)", "(business)", "(primary)", "(s)"];

/// The column, and the rank of this spelling.
pub fn heading(cell: &str) -> Option<(Column, usize)> {
    // Directories add notes: "Email Address [Required]".
    let bare = cell.split('[').next().filter(|bare| bare.len() < 60 && !bare.contains('@'))?;
    let bare = REMARKS.into_iter().fold(bare.to_lowercase(), |bare, remark| bare.replace(remark, ""));
    let word: String = bare.chars().filter(|letter| letter.is_alphanumeric()).collect();
    HEADINGS.iter().find_map(|(column, lists)| {
        Some((*column, lists.iter().position(|list| list.split_whitespace().any(|known| known == word))?))
    })
}

/// How many of the row's cells are known headings, or 0 if it has no email column or is a row of data.
pub fn count(row: &Row) -> usize {
    let found: Vec<_> = row.cells.iter().filter_map(|cell| heading(cell)).collect();
    let is_heading = found.iter().any(|(column, _)| *column == Column::Email) && !row.has_email();
    if is_heading { found.len() } else { 0 }
}
