//! Long lists, cut into pages by the database.

use sea_orm::{ConnectionTrait, EntityTrait, PaginatorTrait, QuerySelect, Select};

use crate::{Error, Result};

const MAX_SIZE: u32 = 500;

#[derive(Clone, Copy, Debug)]
pub struct Paging {
    page: u32,
    size: u32,
}

#[derive(Debug)]
pub struct Paged<T> {
    pub items: Vec<T>,
    /// On all pages.
    pub total: u64,
    pub paging: Paging,
}

impl Paging {
    pub const USUAL_SIZE: u32 = 50;

    /// The first page is 1.
    pub fn new(page: u32, size: u32) -> Result<Self> {
        match page > 0 && (1..=MAX_SIZE).contains(&size) {
            true => Ok(Self { page, size }),
            false => Err(Error::bad_field(
                "page",
                format!("Pages count from 1, and hold 1 to {MAX_SIZE} items."),
            )),
        }
    }

    pub const fn first(size: u32) -> Self {
        Self { page: 1, size }
    }

    pub fn page(self) -> u32 {
        self.page
    }

    pub fn size(self) -> u32 {
        self.size
    }

    /// How many items come before this page.
    pub fn offset(self) -> u64 {
        u64::from(self.page - 1) * u64::from(self.size)
    }

    pub(crate) async fn fetch<E: EntityTrait<Model: Sync>>(
        self,
        db: &impl ConnectionTrait,
        rows: Select<E>,
    ) -> Result<Paged<E::Model>> {
        let items = rows.clone().offset(self.offset()).limit(u64::from(self.size)).all(db).await?;
        // A page that is not full is the last, which spares a search its second pass.
        let total = match items.len() as u64 {
            count if count < self.size.into() && (count > 0 || self.page == 1) => {
                self.offset() + count
            }
            _ => rows.count(db).await?,
        };
        Ok(Paged { items, total, paging: self })
    }
}

impl<T> Paged<T> {
    pub(crate) fn holding<U>(&self, items: Vec<U>) -> Paged<U> {
        Paged { items, total: self.total, paging: self.paging }
    }
}
