"""What the constructions share: handing in a plan, or saying why there is none."""

from ..core import Routes, Run, check
from ..core.text import count
from .detours import avoid_walls
from .stand_in import StandIn


def hand_in(run: Run, instance: StandIn, routes: Routes) -> None:
    """Offer the routes, unless there are more of them than vehicles or a closed road stays in."""
    routes = avoid_walls(instance, routes, lambda: run.interrupted or run.remaining == 0)
    if len(routes) > instance.route_range[1]:
        fault = f"needs {count(len(routes), 'route')}, but the fleet rule is {instance.fleet}"
    elif instance.has_walls and check(instance, routes).cost >= instance.open_below:
        fault = "found no way round the closed roads"
    else:
        run.offer(routes)
        return
    run.message = f"The construction {fault}. A search such as ruin-recreate may find a plan."


def out_of_time(run: Run) -> bool:
    """Say whether to give up, and why. A construction has no iterations to count."""
    run.should_stop()  # Keeps the live display going.
    if run.interrupted or run.remaining == 0:
        run.message = "The construction was stopped before it had a whole plan."
        return True
    return False
