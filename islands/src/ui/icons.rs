//! Icons, drawn as strokes on a grid of 24.

use maud::html;

use super::written::Written;

#[derive(Clone, Copy, PartialEq)]
pub enum Icon {
    Agent,
    Alert,
    Back,
    Bell,
    Check,
    Checklist,
    Chevrons,
    Clock,
    Close,
    Door,
    Down,
    Grid,
    Home,
    Inbox,
    Info,
    Key,
    Link,
    Menu,
    People,
    Person,
    Plus,
    Search,
    Send,
    Shield,
    Sliders,
    Sync,
    Window,
}

pub fn icon(icon: Icon) -> Written {
    let path = match icon {
        Icon::Agent => "M6 8h12a2 2 0 0 1 2 2v7a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2v-7a2 2 0 0 1 2-2zM12 8V4M9 13v1M15 13v1",
        Icon::Alert => "M12 4 3 20h18zM12 10v4M12 17v.1",
        Icon::Back => "M14 6l-6 6 6 6",
        Icon::Bell => "M6 17v-6a6 6 0 0 1 12 0v6M4 17h16M10 20.5h4",
        Icon::Checklist => "M4 7l1.5 1.5L8.5 5M4 16l1.5 1.5L8.5 14M12 7h8M12 16h8",
        Icon::Check => "M5 13l4.5 4.5L19 7",
        Icon::Chevrons => "M8 9.5l4-4 4 4M8 14.5l4 4 4-4",
        Icon::Clock => "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 7.5V12l3 2",
        Icon::Close => "M6 6l12 12M18 6 6 18",
        Icon::Door => "M6 20V10a6 6 0 0 1 12 0v10M3.5 20h17M14.5 13v1",
        Icon::Down => "M7 10l5 5 5-5",
        Icon::Menu => "M4 7h16M4 12h16M4 17h16",
        Icon::Plus => "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 8.5v7M8.5 12h7",
        Icon::Grid => "M4 4h6.5v6.5H4zM13.5 4H20v6.5h-6.5zM4 13.5h6.5V20H4zM13.5 13.5H20V20h-6.5z",
        Icon::Home => "M4 11l8-7 8 7v9h-5.5v-6h-5v6H4z",
        Icon::Inbox => "M4 13 6.5 5h11L20 13v6H4zM4 13h5l1 2.5h4l1-2.5h5",
        Icon::Info => "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 11v5M12 8v.1",
        Icon::Key => "M8 12a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM11 13l9-9M16.5 7.5l3 3",
        Icon::Link => "M9.5 14.5l5-5M11 7l1.5-1.5a4.2 4.2 0 0 1 6 6L17 13M13 17l-1.5 1.5a4.2 4.2 0 0 1-6-6L7 11",
        Icon::People => {
            "M9 5a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7zM3 20a6 5 0 0 1 12 0M16 5.5a3.2 3.2 0 0 1 0 6M18 15.5a5 5 0 0 1 3 4.5"
        }
        Icon::Person => "M12 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM5 20.5a7 5.5 0 0 1 14 0",
        Icon::Search => "M10.5 4a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13zM15.5 15.5 20 20",
        Icon::Send => "M20 4 3.5 10.5l6.5 3.5 3.5 6.5zM10 14 20 4",
        Icon::Window => {
            "M5 5h14a1.5 1.5 0 0 1 1.5 1.5v11A1.5 1.5 0 0 1 19 19H5a1.5 1.5 0 0 1-1.5-1.5v-11A1.5 1.5 0 0 1 5 5zM3.5 9.5h17"
        }
        Icon::Sync => "M5 11a7 7 0 0 1 12.5-3.5L19 9.5M19 5v4.5h-4.5M19 13a7 7 0 0 1-12.5 3.5L5 14.5M5 19v-4.5h4.5",
        Icon::Shield => "M12 3.5 5 6v6c0 4 3 7 7 8.5 4-1.5 7-4.5 7-8.5V6zM9.5 12l2 2 3.5-4",
        Icon::Sliders => "M4 8h9M17 8h3M15 5.5v5M4 16h3M11 16h9M9 13.5v5",
    };
    Written(html! { svg.icon viewBox="0 0 24 24" aria-hidden="true" { path d=(path) {} } })
}
