//! Sends the form when the last digit of a code is typed.

use leptos::prelude::*;

#[island]
pub fn AutoSubmit(input: String, digits: u8) -> impl IntoView {
    let length_before = StoredValue::new(0);
    super::on_input(input, move |input| {
        let code: Vec<char> = input.value().chars().filter(|c| *c != ' ').collect();
        let is_typed = code.len() <= length_before.get_value() + 1;
        length_before.set_value(code.len());
        // A password manager fills the code in before anyone can tick a box.
        let has_open_choice = |form: &web_sys::HtmlFormElement| {
            matches!(form.query_selector("[type=checkbox]:not(:checked)"), Ok(Some(_)))
        };
        if code.len() == usize::from(digits)
            && code.iter().all(char::is_ascii_digit)
            && let Some(form) = input.form().filter(|form| is_typed || !has_open_choice(form))
        {
            // If this fails, the button still works.
            let _ = form.request_submit();
        }
    });
    view! { <span class="visually-hidden"></span> }
}
