//! Icons, each one stroked path on a grid of 24.

use leptos::prelude::*;

#[derive(Clone, Copy)]
pub enum Shape {
    Alert,
    Apps,
    Check,
    Chevron,
    Clock,
    Download,
    Key,
    Laptop,
    Mail,
    Person,
    Phone,
    Plus,
    Portico,
    Shield,
}

impl Shape {
    fn path(self) -> &'static str {
        match self {
            Self::Alert => "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 8v5M12 16.5v.01",
            Self::Apps => "M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z",
            Self::Check => "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM8 12.5l3 3 5-6",
            Self::Chevron => "M7 10l5 5 5-5",
            Self::Key => "M8 11a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9zM11.3 12.3L20 4M16.5 7.5L19 10",
            Self::Clock => "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 7v5l3 2",
            Self::Download => "M12 4v11M7.5 10.5L12 15l4.5-4.5M5 20h14",
            Self::Mail => "M4 6h16v12H4zM4 7l8 6 8-6",
            Self::Person => "M12 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM5 20a7 5 0 0 1 14 0",
            Self::Laptop => "M5 6h14v10H5zM3 19h18",
            Self::Phone => {
                "M8 3h8a1 1 0 0 1 1 1v16a1 1 0 0 1-1 1H8a1 1 0 0 1-1-1V4a1 1 0 0 1 1-1zM11 18h2"
            }
            Self::Plus => "M12 7v10M7 12h10",
            Self::Portico => "M3 9l9-5.5L21 9zM6 12.5v5M12 12.5v5M18 12.5v5M3 21h18",
            Self::Shield => "M12 3l7 3v5c0 4.5-2.8 8-7 10-4.2-2-7-5.5-7-10V6zM9 12l2 2 4-4",
        }
    }
}

#[component]
pub fn Icon(shape: Shape) -> impl IntoView {
    view! { <svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d=shape.path() /></svg> }
}
