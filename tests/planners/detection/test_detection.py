import numpy as np
import pytest
from scipy import ndimage

from robocore_planners.detection import frames
from robocore_planners.detection.levels import AudioSurvey, GasSurvey
from robocore_planners.detection.pictures import ThermalSurvey, VideoSurvey
from robocore_planners.detection.spectra import SpectrumBaseline, spectrum
from robocore_planners.detection.survey import BaselineMismatch, Cells

LOOP = Cells(20.0, True)
RANDOM = np.random.default_rng(0)
WALL = np.kron(RANDOM.uniform(60, 170, (8, 80, 3)), np.ones((8, 8, 1)))


def sound(tone=0.0, hertz=1000, loudness=0.01):
    return RANDOM.normal(0, loudness, 8000) + tone * np.sin(2 * np.pi * hertz * np.arange(8000) / 8000)


def view(wall, metres):
    return wall.take(np.arange(-48, 48) + round(metres * 32), axis=1, mode="wrap")


def drive(survey, reading, places=None, error=0.0):
    for metres in np.arange(0, survey.cells.length, 0.1) if places is None else places:
        assert survey.take(survey.cells.on_rail(metres + error), reading(metres)) is None
    return survey


def film(wall, light=1.0):
    return lambda metres: (view(wall, metres) * light + RANDOM.normal(0, 2, (64, 96, 3))).astype(np.uint8)


def plume(at, height, cells=LOOP):
    return lambda metres: height * np.exp(-(cells.apart(at, metres) ** 2) / 2)


@pytest.fixture(scope="module")
def filmed():
    return drive(VideoSurvey(LOOP, None, 3.0), film(WALL)).learned()


def test_band_levels_add_up_to_the_mean_square_whatever_the_offset():
    measured = spectrum(9.81 + sound(tone=2.0), 8000)
    assert (10 ** (measured.levels_db / 10)).sum() == pytest.approx(2.0, rel=0.02)
    assert measured.frequencies_hz[measured.levels_db.argmax()] == pytest.approx(1000, rel=0.07)


def test_a_new_tone_is_anomalous_and_the_usual_noise_is_not():
    baseline = SpectrumBaseline.learn([spectrum(sound(), 8000) for _ in range(4)])
    assert not any(baseline.score(spectrum(sound(), 8000)).anomalous for _ in range(50))
    excess = baseline.score(spectrum(sound(0.02, 2000), 8000))
    assert excess.anomalous
    assert excess.frequency_hz == pytest.approx(2000, rel=0.07)
    assert excess.above_db == pytest.approx(15.5, abs=2)
    with pytest.raises(ValueError, match="another sampling rate"):
        baseline.score(spectrum(sound(), 4000))


def test_frames_are_aligned_to_a_fraction_of_a_pixel():
    smooth = ndimage.gaussian_filter(WALL, (1, 1, 0))
    overlap = frames.align(view(smooth, 5), view(ndimage.shift(smooth, (-1.5, 20.4, 0), order=1), 5))
    assert overlap.left == 21
    assert np.abs(overlap.before - overlap.now)[2:-2].mean() < 1
    assert frames.align(view(smooth, 5), view(smooth, 12)) is None


def test_other_light_a_wrong_place_and_going_backwards_are_no_anomaly(filmed):
    light = np.linspace(0.5, 0.9, 96)[:, None] * (1.2, 1.0, 0.8)
    survey = drive(VideoSurvey(LOOP, filmed, 3.0), film(WALL, light), np.arange(20, 0, -0.1), error=0.6)
    assert survey.detections() == []
    assert survey.checked().all()
    assert survey.learned() is None


def test_an_object_across_the_end_of_the_lap_is_one_finding_and_a_passer_by_is_none(filmed):
    littered = WALL.copy()
    littered[30:40, :8] = littered[30:40, -2:] = (230, 20, 20)
    (found,) = drive(VideoSurvey(LOOP, filmed, 3.0), film(littered)).detections()
    assert found.metres == pytest.approx(0.1, abs=0.06)
    glimpsed = drive(VideoSurvey(LOOP, filmed, 3.0), lambda x: film(littered if x < 0.5 else WALL)(x))
    assert glimpsed.detections() == []


def test_large_frames_are_reduced_and_darkness_is_not_learned():
    survey = VideoSurvey(LOOP, None, 3.0)
    assert "made out" in survey.take(1.0, RANDOM.integers(0, 9, (320, 480, 3), dtype=np.uint8))
    assert survey.learned() is None
    assert survey.take(2.0, np.kron(film(WALL)(2.0), np.ones((5, 5, 1), dtype=np.uint8))) is None
    assert survey.learned().values.shape[1:] == (80, 120, 3)


def test_a_hot_spot_on_a_hot_pipe_is_told_from_a_higher_load_and_a_warm_day():
    def thermal(air, pipe, spot):
        wall = air + WALL[..., 0] / 40
        wall[24:36] += pipe
        wall[27:33, 317:323] += spot
        return lambda metres: view(wall, metres).astype(np.float32)

    baseline = drive(ThermalSurvey(LOOP, None, 3.0), thermal(10, 50, 0)).learned()
    (found,) = drive(ThermalSurvey(LOOP, baseline, 3.0), thermal(30, 58, 14)).detections()
    assert found.metres == pytest.approx(10, abs=0.1)
    assert "hotter" in found.description


def test_a_loud_whine_is_one_finding_that_hides_no_other_and_a_bang_is_none():
    def heard(metres):
        loud, faint = (1 / np.hypot(metres - at, 2.5) for at in (10, 30))
        bang = 50 if round(metres, 1) == 20 else 1
        return bang * (sound(0.5 * loud, 1000) + sound(0.05 * faint, 2500)) / 2**0.5, 8000

    rail = Cells(40.0, False)
    baseline = drive(AudioSurvey(rail, None), lambda _: (sound(), 8000)).learned()
    found = drive(AudioSurvey(rail, baseline), heard).detections()
    assert [each.metres for each in found] == pytest.approx([10, 30], abs=0.8)
    with pytest.raises(BaselineMismatch, match="8000 Hz"):
        AudioSurvey(rail, baseline).take(1.0, (sound(), 16000))


def test_gas_is_judged_against_the_vents_and_the_background():
    baseline = drive(GasSurvey(LOOP, None), lambda x: 2 + plume(10, 15)(x)).learned()

    def places(air):
        return [each.metres for each in drive(GasSurvey(LOOP, baseline), air).detections()]

    assert places(lambda x: 5 + plume(10.7, 18)(x)) == []
    assert places(lambda x: 5 + plume(10, 15)(x) + plume(0.25, 8)(x)) == [0.25]
    assert len(places(lambda x: 30 + plume(10, 15)(x))) == 1


def test_nothing_is_learned_near_a_finding():
    rail = Cells(40.0, False)
    half = drive(GasSurvey(rail, None), lambda _: 2.0, np.arange(0, 20, 0.1)).learned()
    survey = drive(GasSurvey(rail, half), lambda x: 2 + plume(19, 20, rail)(x))
    assert len(survey.detections()) == 1
    merged = survey.learned().over(half)
    assert merged.values[merged.known].max() == pytest.approx(2.0)
    assert merged.known[[0, 39, 45, 79]].tolist() == [True, True, False, True]
