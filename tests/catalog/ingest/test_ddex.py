import pytest

from catalog.ingest import limits
from catalog.models import Master, Song
from catalog.songs.fields import describe_song
from tests.catalog.deliveries import archive, ingest, track

pytestmark = pytest.mark.django_db

ERN_38 = """<ern:NewReleaseMessage xmlns:ern="http://ddex.net/xml/ern/382">
<ResourceList><SoundRecording>
  <SoundRecordingId><ISRC>ZZAAA2600001</ISRC></SoundRecordingId>
  <ResourceReference>A1</ResourceReference>
  <ReferenceTitle><TitleText>Dawn</TitleText><SubTitle>Live</SubTitle></ReferenceTitle>
  <Duration>PT0H3M20S</Duration>
  <SoundRecordingDetailsByTerritory><TerritoryCode>Worldwide</TerritoryCode>
    <DisplayArtist><PartyName><FullName>Sine</FullName></PartyName>
      <ArtistRole>MainArtist</ArtistRole></DisplayArtist>
    <DisplayArtist><PartyName><FullName>Saw</FullName></PartyName>
      <ArtistRole>FeaturedArtist</ArtistRole></DisplayArtist>
    <IndirectResourceContributor><PartyName><FullName>Pulse</FullName></PartyName>
      <IndirectResourceContributorRole>Composer</IndirectResourceContributorRole>
    </IndirectResourceContributor>
    <LabelName>Acme</LabelName>
    <TechnicalSoundRecordingDetails><IsPreview>true</IsPreview>
      <File><FileName>clip.flac</FileName></File></TechnicalSoundRecordingDetails>
    <TechnicalSoundRecordingDetails>
      <File><FileName>{name}</FileName><FilePath>{folder}/</FilePath></File>
    </TechnicalSoundRecordingDetails>
  </SoundRecordingDetailsByTerritory>
</SoundRecording></ResourceList>
<ReleaseList>
  <Release><ReleaseId><ISRC>ZZAAA2600001</ISRC></ReleaseId>
    <ReferenceTitle><TitleText>Dawn</TitleText></ReferenceTitle></Release>
  <Release><ReleaseId><ICPN>036000291452</ICPN></ReleaseId>
    <ReferenceTitle><TitleText>First Light</TitleText></ReferenceTitle></Release>
</ReleaseList></ern:NewReleaseMessage>"""

PARTIES = "".join(
    f"<Party><PartyReference>P{name}</PartyReference>"
    f"<PartyName><FullName>{name}</FullName></PartyName></Party>"
    for name in ("Sine", "Saw", "Pulse", "Acme")
)
ERN_4 = f"""<ern:NewReleaseMessage xmlns:ern="http://ddex.net/xml/ern/%s">
<PartyList>{PARTIES}</PartyList>
<ResourceList><SoundRecording>
  <ResourceReference>A1</ResourceReference>%s
  <DisplayTitleText>Dawn (Live)</DisplayTitleText>
  <DisplayTitle><TitleText>Dawn</TitleText><SubTitle>Live</SubTitle></DisplayTitle>
  <DisplayArtist><ArtistPartyReference>PSine</ArtistPartyReference>
    <DisplayArtistRole>MainArtist</DisplayArtistRole></DisplayArtist>
  <DisplayArtist><ArtistPartyReference>PSaw</ArtistPartyReference>
    <DisplayArtistRole>FeaturedArtist</DisplayArtistRole></DisplayArtist>
  <Contributor><ContributorPartyReference>PPulse</ContributorPartyReference>
    <Role>Composer</Role></Contributor>
  <Duration>PT3M20S</Duration>
</SoundRecording></ResourceList>
<ReleaseList><Release><ReleaseId><ICPN>036000291452</ICPN></ReleaseId>
  <DisplayTitleText>First Light</DisplayTitleText>
  <ReleaseLabelReference>PAcme</ReleaseLabelReference>
</Release></ReleaseList></ern:NewReleaseMessage>"""
ISRC = "<ResourceId><ISRC>ZZAAA2600001</ISRC></ResourceId>"
FILE = "<File><URI>{folder}/{name}</URI></File>"
EDITION = f"{ISRC}<TechnicalDetails><DeliveryFile>{FILE}</DeliveryFile></TechnicalDetails>"
MESSAGES = {
    "3.8": ERN_38,
    "4.2": ERN_4 % (42, f"{ISRC}<TechnicalDetails>{FILE}</TechnicalDetails>"),
    "4.3": ERN_4 % (43, f"<SoundRecordingEdition>{EDITION}</SoundRecordingEdition>"),
}
EXPECTED = {
    "isrc": "ZZAAA2600001",
    "title": "Dawn",
    "version": "Live",
    "duration_s": 200,
    "artist": "Sine",
    "featured": "Saw",
    "composers": "Pulse",
    "label": "Acme",
    "album": "First Light",
    "upc": "036000291452",
    "kind": "music",
}


def message(root, version="4.3", folder="resources", name="1.flac", encoding="utf-8"):
    root.mkdir(exist_ok=True)
    path = root / "release.xml"
    path.write_text(MESSAGES[version].format(folder=folder, name=name), encoding)
    return path


def described():
    return {name: value for name, value in describe_song(Song.objects.get()).items() if value}


@pytest.mark.parametrize("version", MESSAGES)
@pytest.mark.parametrize("given_as", ["message", "folder", "zip"])
def test_a_delivery_registers_its_recording_and_audio(tmp_path, version, given_as):
    xml, audio = message(tmp_path / "in", version), track(tmp_path / "in/resources/1.flac", 1)
    (tmp_path / "in/BatchComplete.xml").write_text("<ManifestMessage/>")
    packed = archive(tmp_path / "in.zip", {"x/release.xml": xml, "x/resources/1.flac": audio})
    assert ingest({"message": xml, "folder": xml.parent, "zip": packed}[given_as]).ok
    assert described() == EXPECTED
    assert Master.objects.get().file_name == "1.flac"


def test_a_message_without_audio_leaves_its_songs_waiting(tmp_path):
    assert ingest(message(tmp_path / "in", encoding="utf-16").parent).ok
    assert not Master.objects.exists()
    ingest(track(tmp_path / "later/1.flac", 1))
    assert (described(), Master.objects.count()) == (EXPECTED, 1)


@pytest.mark.parametrize("folder", ["..", "%2e%2e", "resources/../.."])
def test_a_path_cannot_climb_out(tmp_path, folder):
    track(tmp_path / "1.flac", 1)
    report = ingest(message(tmp_path / "in", folder=folder))
    assert "outside the delivery" in report.stopped_by[0].cause
    assert not Song.objects.exists()


def test_an_absolute_path_or_a_link_does_not_lead_out(tmp_path):
    private = track(tmp_path / "private/1.flac", 1)
    ingest(message(tmp_path / "absolute", folder=private.parent))
    linked = message(tmp_path / "linked", folder=".")
    (linked.parent / "1.flac").symlink_to(private)
    for path in (linked, linked.parent):
        assert "outside the delivery" in ingest(path).refused[0].cause
    assert not Master.objects.exists()


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        ('<!DOCTYPE m [<!ENTITY a "aaaa">]><NewReleaseMessage>&a;</NewReleaseMessage>', "entities"),
        ('<!DOCTYPE m SYSTEM "other.dtd"><NewReleaseMessage/>', "DTD"),
        ("<NewReleaseMessage>" + "<a>" * (limits.MAX_XML_DEPTH + 1), "nested"),
        ("<NewReleaseMessage><ResourceList>", "cannot be read"),
        ('<?xml version="1.0" encoding="runes"?><NewReleaseMessage/>', "cannot be read"),
        ("", "cannot be read"),
        ("<html/>", "not a DDEX"),
        (ERN_38.replace("ZZAAA2600001", "ZZ1"), "not an ISRC"),
    ],
)
def test_a_bad_message_is_refused_with_its_cause(tmp_path, xml, cause):
    (tmp_path / "bad.xml").write_text(xml)
    assert cause in ingest(tmp_path / "bad.xml").stopped_by[0].cause
    assert not Song.objects.exists()
