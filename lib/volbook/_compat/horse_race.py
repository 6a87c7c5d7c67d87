"""What the horse race's notebook of release 6bca6ca calls."""

from volbook.papers.horse_race.claims import judge as _judge
from volbook.replication.claims import Finding
from volbook.workflows.race import Race


def judge(race: Race, standings: object, backtests: object, measure: str) -> list[Finding]:
    """The findings, which need only the race itself."""
    return _judge(race, measure)
