from sqlalchemy import text

from tests.support.api import counts, finished, ok, pick

FILE = "asset,date\nU,2023-01-01\n"


def test_a_job_answers_at_once_and_then_has_the_imports_answer(plant):
    answer = plant.upload(FILE, job=True)
    assert (answer.status_code, answer.json()["state"]) == (202, "running")
    job = finished(plant.client, answer)
    assert (job["state"], job["progress"], job["error"], counts(job["result"])) == ("done", 1, None, {"created": 1})
    assert pick(plant.items("/imports"), "id") == [job["result"]["id"]]


def test_a_job_that_is_refused_has_the_problem(plant):
    job = finished(plant.client, plant.upload(FILE + "U,soon\n", job=True))
    assert (job["state"], job["result"], job["error"]["status"], job["error"]["errors"][0]["row"]) == (
        "failed",
        None,
        422,
        3,
    )
    assert plant.items("/failures") == []


def test_a_job_whose_process_died_is_judged_by_whether_its_import_was_committed(plant):
    stored, lost = (finished(plant.client, plant.upload(FILE, job=True, dry_run=dry))["id"] for dry in (False, True))
    with plant.client.app.state.database.transient.writing() as session:
        silence = text("UPDATE import_job SET state = 'running', heard_ms = heard_ms - 61000 WHERE id IN (:a, :b)")
        session.execute(silence, {"a": stored, "b": lost})
    assert counts(ok(plant.get(f"/jobs/{stored}"))["result"]) == {"created": 1}
    assert "Send the file again" in ok(plant.get(f"/jobs/{lost}"))["error"]["detail"]
