//! The second floor: who is calling, and the one way each to read and to write an organization. It knows no subject.
//!
//! | Word | Meaning |
//! | --- | --- |
//! | `Caller` | What a request claims: a session, a token or nothing |
//! | `Identity` | The account or token that a caller turned out to be |
//! | `Proof` | How a session was signed in |
//! | `Snapshot` | An organization in memory at one revision |
//! | `Visit` | An identity inside one organization at one moment, past the operation's permission |
//! | `Origin` | Who answers for a token, a link or a decision |
//! | `Duty` | What the sponsor of a provider, an application or a webhook must be able to do |
//! | `Pending`, `Write` | A change before the guard, and after it |

pub mod activity;
pub mod admins;
pub mod attempts;
pub mod audience;
pub mod audit;
pub mod cache;
pub mod caller;
pub mod challenges;
pub mod codes;
pub mod credentials;
pub mod delegation;
pub mod end_dates;
pub mod erasure;
pub mod freshness;
pub mod gate;
pub mod group_rules;
pub mod guesses;
pub mod handles;
pub mod hasher;
pub mod identity;
pub mod imports;
pub mod instance;
pub mod integration;
pub mod jobs;
pub mod keys;
pub mod lanes;
mod lapses;
pub mod letter;
pub mod locks;
pub mod log_entry;
pub mod mark;
pub mod member_groups;
pub mod member_index;
pub mod member_lists;
pub mod member_search;
pub mod memos;
pub mod origin;
pub mod orphans;
pub mod outbound;
pub mod paging;
pub mod pairs;
pub mod personal;
pub mod policies;
pub mod post;
pub mod provider;
pub mod quotas;
pub mod readings;
pub mod refusals;
pub mod resident;
pub mod resolved;
pub mod rules;
pub mod smtp;
pub mod snapshot;
pub mod spellings;
pub mod token;
pub mod vault;
pub mod write;
