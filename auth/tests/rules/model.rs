//! Random days at a portal of two nodes. After each step, every cookie that was ever given out
//! must get from the caches what a model of a few lines says.

use std::collections::{HashMap, HashSet};

use proptest::{prelude::*, strategy::ValueTree, test_runner::TestRunner};

use crate::{door::*, world::*};

const NAMES: [&str; 2] = ["alice", "bob"];
const APPS: [&str; 2] = ["wiki", "git"];

#[derive(Clone, Copy, Debug)]
enum Act {
    SignIn,
    Switch,
    SignOut,
    Disable,
    Enable,
    Grant,
    Withdraw,
}

#[derive(Default)]
struct Model {
    /// By browser and account.
    sessions: HashMap<(usize, usize), SignedIn>,
    active: [Option<auth::SessionId>; 2],
    disabled: [bool; 2],
    /// By account and app.
    withdrawn: HashSet<(usize, usize)>,
}

impl Model {
    fn active_on(&self, browser: usize) -> Option<(usize, &SignedIn)> {
        let mut sessions = self.sessions.iter().map(|((_, user), me)| (*user, me));
        sessions.find(|(_, me)| Some(me.session_id()) == self.active[browser])
    }

    fn verdict(&self, browser: usize, session: auth::SessionId, app: usize) -> &str {
        match self.active_on(browser).filter(|(_, me)| me.session_id() == session) {
            None => "SignInDue",
            Some((user, _)) if self.withdrawn.contains(&(user, app)) => "NoAccess",
            Some((user, _)) => NAMES[user],
        }
    }

    async fn play(
        &mut self,
        world: &World,
        device: &Device,
        (act, browser, user, app): (Act, usize, usize, usize),
    ) {
        let (id, held) =
            (world.account(NAMES[user]).await.id, self.sessions.get(&(browser, user)).cloned());
        match (act, held) {
            (Act::SignIn, _) if self.disabled[user] => {
                assert_eq!(device.try_password(NAMES[user], PASSWORD).await, "Disabled")
            }
            (Act::SignIn, _) => {
                let me = device.enter(NAMES[user]).await;
                self.active[browser] = Some(me.session_id());
                self.sessions.insert((browser, user), me);
            }
            (Act::Switch, Some(me)) => {
                self.active[browser] = Some(device.switch(&me).await.unwrap().session_id())
            }
            (Act::SignOut, Some(me)) => {
                device.sign_out(&me).await;
                self.sessions.remove(&(browser, user));
            }
            (Act::Switch | Act::SignOut, None) => {}
            (Act::Disable, _) => {
                world.auth.disable_account(&admin(), id).await.unwrap();
                self.sessions.retain(|(_, of), _| *of != user);
                self.disabled[user] = true;
            }
            (Act::Enable, _) => {
                world.auth.enable_account(&admin(), id).await.unwrap();
                self.disabled[user] = false;
            }
            (Act::Grant, _) => {
                world.change(NAMES[user], |change| change.add_apps = all(&[APPS[app]])).await;
                self.withdrawn.remove(&(user, app));
            }
            (Act::Withdraw, _) => {
                world.change(NAMES[user], |change| change.remove_apps = all(&[APPS[app]])).await;
                self.withdrawn.insert((user, app));
            }
        }
    }
}

#[tokio::test]
async fn the_caches_of_both_nodes_say_what_a_simple_model_does() {
    use Act::*;
    let acts = prop::sample::select(vec![
        SignIn, SignIn, SignIn, Switch, Switch, Switch, SignOut, Disable, Enable, Enable, Grant,
        Withdraw,
    ]);
    let day = prop::collection::vec((acts, 0..2usize, 0..2usize, 0..2usize), 40);
    let (mut runner, mut seen) = (TestRunner::new(testkit::seeded()), HashSet::new());
    for _ in 0..6 {
        let world = World::empty(|settings| settings.password.memory_mib = 1).await;
        for app in APPS {
            world.add_app(app, |app| app.everyone = false).await;
        }
        for name in NAMES {
            world.add(name).await;
            world.change(name, |change| change.add_apps = all(&APPS)).await;
        }
        let (other, devices, mut model) =
            (world.node(|_| {}).await, [world.device(), world.device()], Model::default());
        let (mut app_cookies, mut portal_cookies) = (HashMap::new(), HashSet::new());
        let steps = day.new_tree(&mut runner).unwrap().current();
        for (number, step @ (_, browser, _, app)) in steps.iter().copied().enumerate() {
            model.play(&world, &devices[browser], step).await;
            portal_cookies.insert((browser, devices[browser].cookie()));
            if let Some((_, me)) = model
                .active_on(browser)
                .filter(|(user, _)| !model.withdrawn.contains(&(*user, app)))
            {
                app_cookies
                    .insert((browser, me.session_id(), app), world.cookie(me, APPS[app]).await);
            }
            // The node that made the change knows at once, and the other within a second.
            for node in [&world.auth, &other] {
                for ((browser, session, app), cookie) in &app_cookies {
                    let given = ask_verify(node, &format!("GET {}/", APPS[*app]), cookie).await;
                    assert_eq!(
                        given,
                        model.verdict(*browser, *session, *app),
                        "{:?}",
                        &steps[..=number]
                    );
                    seen.insert(given);
                }
                for (browser, cookie) in &portal_cookies {
                    let is_live = *cookie == devices[*browser].cookie()
                        && model.active_on(*browser).is_some();
                    assert!(
                        is_live || node.cached_expiry(cookie).await.is_none(),
                        "{:?}",
                        &steps[..=number]
                    );
                    if is_live {
                        node.expiry_on(&devices[*browser].browser().await).await.unwrap();
                        assert!(node.cached_expiry(cookie).await.is_some());
                    }
                }
                world.pass(SECOND);
            }
        }
        assert!(other.metrics().caches[0].hits > 0);
    }
    assert_eq!(seen.len(), 4, "{seen:?}");
}
