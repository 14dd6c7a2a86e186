//! Email addresses at a domain that has two spellings.

use crate::world::*;

const SPELLINGS: [&str; 2] = ["zoe@Bücher.example", "zoe@xn--bcher-kva.example"];

async fn add(world: &World, name: &str, address: &str) -> Result<Account> {
    let email = Some(address.parse().unwrap());
    let new = NewAccount { email, ..NewAccount::named(name.parse().unwrap()) };
    world.auth.add_account(&admin(), &new, &PASSWORD.into()).await
}

#[tokio::test]
async fn either_spelling_signs_in_gets_its_mail_in_ascii_and_belongs_to_one_account() {
    for stored in SPELLINGS {
        let world = World::empty(|_| {}).await;
        add(&world, "zoe", stored).await.unwrap();
        for typed in SPELLINGS {
            assert_eq!(world.device().enter(typed).await.account().email(), Some(stored));
            assert_eq!(failure(add(&world, "other", typed).await), "EmailTaken");
            world.pass(HOUR);
            world.auth.request_reset(&world.device().caller(), typed).await.unwrap();
            assert_eq!(world.email("Reset your password").await.header("To"), SPELLINGS[1]);
        }
        for typed in SPELLINGS {
            let csv = format!("username,email\nother,{typed}");
            assert!(!world.try_import(csv, &Default::default()).await.unwrap().written, "{typed}");
        }
        let unknown = world.device().sign_in("zoe@bucher.example", PASSWORD).await;
        assert_eq!(verdict(unknown), "UnknownName");
    }
}

#[tokio::test]
async fn two_accounts_that_were_stored_with_a_spelling_each_keep_their_own() {
    let world = World::new().await;
    add(&world, "zoe", SPELLINGS[0]).await.unwrap();
    let (ascii, old) = (SPELLINGS[1], "alice@example.org");
    let change = format!(
        "UPDATE emails SET address = '{ascii}', address_key = '{ascii}' WHERE address = '{old}'"
    );
    world.sandbox.execute(&change).await;
    for (typed, name) in SPELLINGS.into_iter().zip(["zoe", "alice"]) {
        assert_eq!(world.device().enter(typed).await.account().username, name);
    }
}

#[tokio::test]
async fn both_spellings_share_one_lock_whether_or_not_there_is_an_account() {
    let world = World::empty(|settings| settings.lockout.after = 2).await;
    for typed in SPELLINGS {
        world.device().guess(typed, 1).await;
    }
    assert_eq!(verdict(world.device().sign_in(SPELLINGS[0], PASSWORD).await), "Locked");
}

#[test]
fn a_domain_is_the_same_in_both_spellings_and_no_look_alike_becomes_it() {
    let domain = |text: &str| {
        let address = text.parse::<auth::directory::accounts::emails::EmailAddress>();
        address.map(|address| address.domain()).unwrap_or_default()
    };
    assert_eq!(SPELLINGS.map(domain), ["bücher.example"; 2]);
    assert_ne!(domain("a@straße.example"), domain("a@strasse.example"));
    assert_ne!(domain("a@evil.test＠example.org"), "example.org");
}
