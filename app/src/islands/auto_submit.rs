//! Sends the form when the sixth digit of a code is typed.

use leptos::prelude::*;

#[island]
pub fn AutoSubmit(input: String) -> impl IntoView {
    super::on_input(input, |input| {
        let code: Vec<char> = input.value().chars().filter(|c| *c != ' ').collect();
        if code.len() == 6
            && code.iter().all(char::is_ascii_digit)
            && let Some(form) = input.form()
        {
            // If this fails, the button still works.
            let _ = form.request_submit();
        }
    });
    view! { <span class="visually-hidden"></span> }
}
