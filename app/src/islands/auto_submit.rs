//! Sends the form when the last digit of a code is typed.

use leptos::prelude::*;

#[island]
pub fn AutoSubmit(input: String, digits: u8) -> impl IntoView {
    super::on_input(input, move |input| {
        let code: Vec<char> = input.value().chars().filter(|c| *c != ' ').collect();
        if code.len() == usize::from(digits)
            && code.iter().all(char::is_ascii_digit)
            && let Some(form) = input.form()
        {
            // If this fails, the button still works.
            let _ = form.request_submit();
        }
    });
    view! { <span class="visually-hidden"></span> }
}
