"""Each method's steps against a plain computation."""

from itertools import pairwise

import cv2
import numpy as np
import pytest
import soxr

from demo.music import compose
from monitoring.engine.errors import FingerprintError
from monitoring.engine.units import RATE
from monitoring.methods import bands, sift, wavelet
from monitoring.methods.choice import NAMES, Choice
from monitoring.methods.lookup import LookUpTable
from monitoring.methods.prints import Print, as_rows
from tests.monitoring.methods import plain


@pytest.fixture(scope="module")
def music():
    hiss = np.random.default_rng(0).normal(0, 0.003, 12 * RATE).astype(np.float32)
    return compose(5, 20, RATE)[4 * RATE : 16 * RATE] + hiss


def slowed(samples):
    return soxr.resample(samples, RATE, plain.FRAME_RATE, "MQ")


@pytest.mark.parametrize(("count", "bits"), [(None, 2712), (8, 1808), (13, 2938), (16, 3616)])
def test_three_seconds_of_mfcc_are_librosas_bits(music, count, bits):
    clip, width = music[: 3 * RATE], count or 12
    ours = plain.unpack(Choice("mfcc", count).load().stored_rows(clip)["word"], width)
    assert ours.size == bits
    assert (ours != plain.mfcc_bits(slowed(clip), width)).mean() < 0.002


def test_philips_bits_are_the_signs_of_energy_differences(music):
    method, clip = Choice("philips").load(), music[: 2 * (2048 + 256 * 64)]
    ours = plain.unpack(method.stored_rows(clip)["word"], 32)
    expected = plain.difference_bits(plain.band_energies(slowed(clip), 300, 33))
    assert ours.size == method.compare(clip, music).bits == 8192
    assert (ours != expected).mean() < 0.002


def random_words(rng, count, bits=12):
    words = rng.integers(1 << bits, size=count).astype(np.uint16)
    return as_rows(word=words, sounding=np.ones(count, bool))


@pytest.mark.parametrize("lengths", [(226, 226), (226, 300), (290, 226), (280, 310)])
def test_the_best_block_is_the_best_of_all_pairs(lengths):
    rng = np.random.default_rng(sum(lengths))
    first, second = (random_words(rng, length) for length in lengths)
    a, b = plain.unpack(first["word"], 12), plain.unpack(second["word"], 12)
    least = min(
        (a[i : i + 226] != b[j : j + 226]).mean()
        for i in range(len(a) - 225)
        for j in range(len(b) - 225)
    )
    found = Choice("mfcc").load().compare_rows(first, second)
    assert found.value == found.ber == pytest.approx(least)


@pytest.mark.parametrize("threshold", [0.35, 0.1])
@pytest.mark.parametrize("late_words", range(4))
def test_the_thinned_sweep_finds_what_trying_every_place_does(music, late_words, threshold):
    method = Choice("mfcc", threshold=threshold).load()
    clip = music[(400 + late_words) * 128 :][: 3 * RATE]
    block, whole = plain.mfcc_bits(slowed(clip)), plain.mfcc_bits(slowed(music))
    rates = [(whole[n : n + 226] != block).mean() for n in range(len(whole) - 225)]
    best = method.catalogue({"song": method.fingerprint(music)}).search(clip)[0]
    assert best.ber == pytest.approx(min(rates), abs=0.002)
    assert (best.master_start_s - best.start_s) * RATE / 128 == pytest.approx(np.argmin(rates))


def test_philips_needs_one_whole_word_to_find_a_block(music):
    method = Choice("philips").load()
    table = method.catalogue({"song": method.fingerprint(music)})
    block = table.words[100:356] ^ np.uint32(0x00100401)
    assert 100 not in table.candidates(block)
    block[77] = table.words[177]
    assert 100 in table.candidates(block)


def test_a_look_up_gives_every_pair_but_those_of_crowded_keys():
    table = LookUpTable(np.array([5, 9, 5, 7, 7, 7, 2]), most=2)
    pairs = zip(*table.find(np.array([7, 5, 3, 2, 5])), strict=True)
    assert list(pairs) == [(1, 0), (1, 2), (3, 6), (4, 0), (4, 2)]


def test_a_bands_hash_holds_the_strongest_bin_of_each_band(music, monkeypatch):
    monkeypatch.setattr(bands, "_PIECE_FRAMES", 10)
    power, hertz = plain.power_spectra(music, 4096, 2048), np.arange(2049) * RATE / 4096
    strongest = [
        power[:, (a <= hertz) & (hertz < b)].argmax(1) for a, b in pairwise(bands.EDGES_HZ)
    ]
    hashes = bands.hash_rows(music)["hash"]
    assert [[int(h) >> 8 * band & 255 for h in hashes] for band in range(5)] == [
        list(bins) for bins in strongest
    ]


def test_a_wavelet_image_is_8192_bits_with_200_set(music):
    rows = wavelet.image_rows(music, 100)
    magnitudes = np.sqrt(plain.band_energies(slowed(music), 318, 32)).T
    for row, bits in zip(rows, wavelet.as_bits(rows["signs"]), strict=True):
        assert (bits.size, bits.sum()) == (8192, 200)
        assert (bits != plain.wavelet_bits(magnitudes[:, row["frame"] :][:, :128])).sum() <= 2
    assert len(rows) == 9


def test_min_hashes_agree_as_often_as_the_sets_overlap():
    rng = np.random.default_rng(1)
    pools = np.array([rng.permutation(8192)[:250] for _ in range(60)], np.uint16)
    first, second = wavelet.min_hashes(pools[:, :200]), wavelet.min_hashes(pools[:, 50:])
    assert (first == second).mean() == pytest.approx(150 / 250, abs=0.02)
    for order, value in zip(wavelet.permutations().T, first[0], strict=True):
        assert sorted(order)[:255] == list(range(255))
        assert value == next(n for n, bit in enumerate(order.argsort()) if bit in pools[0, :200])


def test_a_quarter_of_the_images_is_stored_and_tables_vote(music):
    method, every = Choice("wavelet").load(), wavelet.image_rows(music, wavelet.STEP_FRAMES)
    stored = method.fingerprint(music)
    assert list(stored.rows["frame"]) == list(every["frame"][::4])
    asked, held = (rows["hashes"].reshape(-1, 25, 4) for rows in (every, stored.rows))
    votes = (asked[:, None] == held[None]).all(axis=3).sum(axis=2)
    found = method.catalogue({"song": stored}).candidates(every)
    assert found[["image", "position", "votes"]].tolist() == [
        (i, j, votes[i, j]) for i, j in np.argwhere(votes >= 2)
    ]
    assert method.compare(music, music).value == pytest.approx((votes >= 8).any(axis=1).mean())


def test_the_sift_picture_shows_a_tone_at_its_pitch_and_time():
    tone = np.sin(2 * np.pi * 885 * np.arange(4 * RATE) / RATE).astype(np.float32)
    tone[: 2 * RATE] = 0
    picture = sift.draw(tone)
    assert picture.shape == (120, (4 * RATE - 2048) // 1024 + 1, 3)
    grey = picture.sum(axis=2)
    assert grey[:, -1].argmax() == 119 - 3 * 24  # three octaves above 110 Hz, from the bottom
    assert np.ptp(grey[:, :19]) == 0


def test_the_ratio_test_is_opencvs_brute_force(music):
    queries = sift.keypoint_rows(soxr.resample(music, RATE, RATE * 1.1))["descriptor"]
    held = sift.keypoint_rows(music)["descriptor"]
    pairs = cv2.BFMatcher().knnMatch(queries.astype("f4"), held.astype("f4"), k=2)
    expected = [a.trainIdx if a.distance < 0.75 * b.distance else -1 for a, b in pairs]
    assert queries.shape[1] == 128 and 0 < expected.count(-1) < len(expected)
    assert list(sift.ratio_test(queries, held)) == expected


def test_sift_has_a_ratio_rule_and_a_count_rule(music):
    clip = music[: 4 * RATE]
    by_ratio, by_count = (
        Choice("sift", rule=r).load().compare(clip, music) for r in (None, "count")
    )
    assert by_ratio.value == by_count.value / len(sift.keypoint_rows(clip))
    assert by_count.value < 69 and by_ratio.value > 0.0403
    assert by_ratio.match and not by_count.match


@pytest.mark.parametrize("name", NAMES)
def test_a_print_survives_storage_and_damage_is_noticed(music, name):
    made = Choice(name).load().fingerprint(music)
    data = made.to_bytes()
    read = Print.from_bytes(data)
    assert read.duration_s == 12 and len(read.rows) and (read.rows == made.rows).all()
    for damaged in (b"", b"text", data[:-30], data[:200] + bytes(50) + data[250:]):
        with pytest.raises(FingerprintError):
            Print.from_bytes(damaged)
