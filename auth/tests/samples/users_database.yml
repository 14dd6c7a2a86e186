# The hashes are from argon2-cffi, Passlib and openssl.
users:
  alice:
    disabled: false
    displayname: "Zoë Müller"
    password: "$argon2id$v=19$m=256,t=3,p=4$YSBzYWx0IG9mIDE2IGJ5dA$Ui+kzQQluoc9nCgqA/KtGp5U0SvJILKo9ypZWqmDcRo"
    email: alice@example.org
    groups: &staff
      - Dev
      - admins
  bob:
    displayname: Bob
    password: '$scrypt$ln=4,r=8,p=1$iVFq7f3/H2PM2ZuzVgphTA$V/4saQ4/qJMn/NHKtdjkvSwOzVgmly3ICMMFSxJ5HnY'
    email: bob@example.org
    groups: *staff
    phone_number: "+1 555 0100"
  carol:
    displayname: "007"
    password: $pbkdf2-sha512$1000$stYagxAi5LwXAiCkVGotZQ$oAEdA.jraI7k4eSZ896UipORNIsrAhIQPn4JhYbtIUW3JfAkknfiy070qoMYit0sSEeBWe97jcin2F21BLfMFw
    groups: []
  dave:
    disabled: true
    displayname: Dave
    password: $6$cGEa16ffwQoNJj6y$tO6.GgfoXngf/Bp6AEPK8vsThblzr3D9eiGXGc0fa92RTVtZXU/KFNbe4C4Xjh2Bn9Me0P8IwoQBkGOulpSRU.
