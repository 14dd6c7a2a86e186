//! The one form that carries a file. Its body is read only for an admin, within a limit of its own.

use std::time::Duration;

use auth::transfer::import::MAX_UPLOAD;
use axum::{
    body::{Body, Bytes},
    http::{StatusCode, header},
};
use multer::{Constraints, Multipart, SizeLimit};
use url::form_urlencoded::Serializer;

use super::{Answer, ErrorPage, PageRequest};

pub const UPLOAD_PATH: &str = "/forms/admin-upload-import";
const FILE_FIELD: &str = "file";
/// For all the other fields together.
const MAX_TEXT: u64 = 64 * 1024;
const PATIENCE: Duration = Duration::from_secs(300);

#[derive(Clone, Default)]
pub struct File {
    pub name: String,
    pub content: Bytes,
}

async fn parts(body: Body, boundary: String) -> multer::Result<(String, File)> {
    let limit = SizeLimit::new()
        .whole_stream(MAX_UPLOAD as u64 + MAX_TEXT)
        .per_field(MAX_TEXT)
        .for_field(FILE_FIELD, MAX_UPLOAD as u64);
    let constraints = Constraints::new().size_limit(limit);
    let mut form = Multipart::with_constraints(body.into_data_stream(), boundary, constraints);
    let (mut params, mut file) = (Vec::new(), File::default());
    while let Some(field) = form.next_field().await? {
        match field.name().unwrap_or_default().to_owned() {
            name if name == FILE_FIELD => {
                let name = field.file_name().unwrap_or_default().into();
                file = File { name, content: field.bytes().await? };
            }
            name => params.push((name, field.text().await?)),
        }
    }
    Ok((Serializer::new(String::new()).extend_pairs(params).finish(), file))
}

/// Returns the visit with the form's other fields as its parameters.
pub(super) async fn read(request: &PageRequest, body: Body) -> Answer<(PageRequest, File)> {
    request.auth().admin(&request.active_session().await?).await?;
    let refuse = |status: StatusCode, text: &'static str| {
        ErrorPage::new(status, "That did not work", text)
            .offering("Back to the import", "/admin/import")
    };
    let malformed = || {
        refuse(
            StatusCode::BAD_REQUEST,
            "The upload was cut short, or is not a form with a file. Try again.",
        )
    };
    let kind = request.headers().get(header::CONTENT_TYPE).and_then(|kind| kind.to_str().ok());
    let boundary = multer::parse_boundary(kind.unwrap_or_default()).map_err(|_| malformed())?;
    let problem = match tokio::time::timeout(PATIENCE, parts(body, boundary)).await {
        Ok(Ok((params, file))) => return Ok((request.resumed(&params).await?, file)),
        Ok(Err(
            multer::Error::FieldSizeExceeded { .. } | multer::Error::StreamSizeExceeded { .. },
        )) => refuse(
            StatusCode::PAYLOAD_TOO_LARGE,
            "An upload can have 16 MiB. The command `portico import` takes larger files.",
        ),
        Ok(Err(_)) => malformed(),
        Err(_) => refuse(StatusCode::REQUEST_TIMEOUT, "The upload took more than five minutes."),
    };
    Err(problem.into())
}
