//! A passkey in software, which answers as a browser would pass it on.

use std::cell::Cell;

use auth::credentials::passkeys::{Answer, Challenge};
use aws_lc_rs::{
    digest::{SHA256, digest},
    rand::SystemRandom,
    signature::{ECDSA_P256_SHA256_ASN1_SIGNING, EcdsaKeyPair, KeyPair},
};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD as BASE64};
use serde_json::{Value, json};

const PRESENT: u8 = 0x01;
const VERIFIED: u8 = 0x04;
const WITH_KEY: u8 = 0x40;

pub struct SoftKey {
    pub id: [u8; 16],
    pair: EcdsaKeyPair,
    pub counter: Cell<u32>,
    pub origin: &'static str,
    pub verifies: bool,
}

impl SoftKey {
    pub fn new() -> Self {
        let pair = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_ASN1_SIGNING).unwrap();
        Self {
            id: rand::random(),
            pair,
            counter: Cell::new(0),
            origin: "https://login.example.org",
            verifies: true,
        }
    }

    pub fn to_json(&self) -> Value {
        let private = BASE64.encode(self.pair.to_pkcs8v1().unwrap());
        json!([BASE64.encode(self.id), private, self.counter.get()])
    }

    pub fn from_json(saved: &Value) -> Self {
        let bytes = |at: usize| BASE64.decode(saved[at].as_str().unwrap()).unwrap();
        Self {
            id: bytes(0).try_into().unwrap(),
            pair: EcdsaKeyPair::from_pkcs8(&ECDSA_P256_SHA256_ASN1_SIGNING, &bytes(1)).unwrap(),
            counter: Cell::new(saved[2].as_u64().unwrap() as u32),
            ..Self::new()
        }
    }

    fn data(&self, flags: u8) -> Vec<u8> {
        self.counter.set(self.counter.get() + 1);
        let flags = flags | PRESENT | if self.verifies { VERIFIED } else { 0 };
        [
            digest(&SHA256, b"login.example.org").as_ref(),
            &[flags],
            &self.counter.get().to_be_bytes(),
        ]
        .concat()
    }

    fn client_data(&self, kind: &str, options: &Challenge) -> String {
        json!({ "type": kind, "challenge": options.public_key["challenge"], "origin": self.origin })
            .to_string()
    }

    fn answer(&self, options: &Challenge, response: Value) -> Answer {
        let credential = json!({ "id": BASE64.encode(self.id), "rawId": BASE64.encode(self.id), "type": "public-key", "response": response });
        json!({ "state": options.state, "credential": credential }).to_string().as_str().into()
    }

    pub fn create(&self, options: &Challenge) -> Answer {
        // In CBOR: an EC2 key for ES256 on P-256, and a map with no attestation in it.
        let (x, y) = self.pair.public_key().as_ref()[1..].split_at(32);
        let key = [b"\xa5\x01\x02\x03\x26\x20\x01\x21\x58\x20", x, b"\x22\x58\x20", y].concat();
        let data = [&self.data(WITH_KEY)[..], &[0; 16], &[0, 16], &self.id, &key].concat();
        let object = [
            &b"\xa3\x63fmt\x64none\x67attStmt\xa0\x68authData\x58"[..],
            &[data.len() as u8],
            &data,
        ]
        .concat();
        self.answer(options, json!({ "attestationObject": BASE64.encode(object), "clientDataJSON": BASE64.encode(self.client_data("webauthn.create", options)) }))
    }

    pub fn show(&self, options: &Challenge) -> Answer {
        let (data, client_data) = (self.data(0), self.client_data("webauthn.get", options));
        let signature = self
            .pair
            .sign(
                &SystemRandom::new(),
                &[&data, digest(&SHA256, client_data.as_bytes()).as_ref()].concat(),
            )
            .unwrap();
        self.answer(options, json!({ "authenticatorData": BASE64.encode(data), "clientDataJSON": BASE64.encode(client_data), "signature": BASE64.encode(signature) }))
    }
}
