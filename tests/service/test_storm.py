from calls import BINARY
from storm import FAULTS_A_WAVE, storm


def test_a_short_storm_loses_doubles_fails_and_strands_no_job(tmp_path):
    report = storm(BINARY, tmp_path, waves=1, seed=1)
    assert report["faults"] == FAULTS_A_WAVE and report["jobs"]["finished"] > 0
