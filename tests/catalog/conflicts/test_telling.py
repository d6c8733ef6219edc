from smtplib import SMTPException

from django.core.mail.backends.locmem import EmailBackend

from catalog.conflicts.telling import mail_notices
from catalog.songs.editing import save_song
from tests.catalog.deliveries import load
from tests.reports.royalties.books import A, B

SECRETS = {
    "sine": ["Song B", "Square", "square@", "claim.mp3", B, "Bob", "contract"],
    "square": ["Song A", "Sine", "sine@", "first.flac", A, "Ann", "contract"],
}


def test_both_labels_hear_of_each_step_and_nothing_of_each_other(rivals, settings):
    def told():
        sent = rivals.new_mail()
        for who, secrets in SECRETS.items():
            answers = rivals.clients[who].get("/api/v1/conflicts/").text
            seen = sent[who] + answers + rivals.read(who, rivals.url)
            assert [word for word in secrets if word in seen] == []
            assert settings.AIRTALLY_URL + rivals.url in sent[who]
        return sent["sine"], sent["square"]

    rivals.deliver(rivals.a, "first.flac")
    for _attempt in range(2):
        rivals.deliver(rivals.b, "claim.mp3")
    first, later = told()
    assert "Conflict opened: Song A" in first and "Another label claims this recording" in first
    assert "Conflict opened: Song B" in later and "you can withdraw your claim" in later

    rivals.rule("later")
    first, later = told()
    assert "settled: Song A" in first and "awarded this recording to another label" in first
    assert "settled: Song B" in later and "awarded this recording to this song" in later

    rivals.press("operator", f"{rivals.url}reopen/")
    assert all("Conflict reopened" in each for each in told())

    rivals.rule("distinct")
    assert all("both are monitored" in each for each in told())


def test_the_conflicts_of_one_import_share_one_mail(rivals):
    sheet = "isrc,title\n" + "\n".join(f"ZZBIG26{n:05},Number {n}" for n in range(52))
    for label in ("Sine", "Square"):
        load(rivals.folder, sheet, label)
    sent = rivals.new_mail()
    for text in (sent["sine"], sent["square"]):
        assert text.count("Conflict opened: Number") == 50 and "And 2 more" in text


def test_mail_that_the_server_refuses_is_sent_later_and_once(rivals, monkeypatch):
    def refuse(backend, messages):
        raise SMTPException("try later")

    with monkeypatch.context() as patched:
        patched.setattr(EmailBackend, "send_messages", refuse)
        save_song(None, rivals.b, {"isrc": A})
        assert rivals.new_mail() == {}
    for _run in range(2):
        mail_notices()
    assert rivals.new_mail().keys() == {"sine", "square"}
