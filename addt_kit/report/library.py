"""The names that the report notebooks take from the rest of the library."""

from addt_kit.analysis.life import profile_file as profile_file
from addt_kit.analysis.results_json import results_of as results_of
from addt_kit.analysis.run import require_degradation as require_degradation
from addt_kit.analysis.service_records import comparison_results as comparison_results
from addt_kit.analysis.service_records import life_results as life_results
from addt_kit.planning.assessment import confirm as confirm
from addt_kit.planning.request import Request as Request
from addt_kit.planning.results_json import plan_results as plan_results
from addt_kit.planning.results_json import simulation_results as simulation_results
from addt_kit.programme.results_json import status_results as status_results
from addt_kit.resources import bundled

EXAMPLES = bundled("examples")  # the folder of the simulated examples
