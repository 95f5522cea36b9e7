from ambeat import analyze, pieces
from ambeat.report import cells, summarize
from ambeat.simulate import Event, simulate


def test_small_pieces_give_the_summary_that_one_piece_does(monkeypatch):
    script = [Event("walking", 10, 30), Event("gap", 100, 8), Event("rate", 130, 70, 30)]
    recording = simulate(200, script=script).recording
    whole = summarize(analyze(recording))
    monkeypatch.setattr(pieces, "_ROWS", 7)
    monkeypatch.setattr(cells, "_BEATS_AT_ONCE", 11)
    assert summarize(analyze(recording)) == whole
    assert "bradycardia" in [finding["label"] for finding in whole["findings"]]
