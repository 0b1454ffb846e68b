from solar.job.grid import Grid
from solar.stations.positions import cell_at

GRID = Grid.covering((179, -1, 181, 1), 4326, 0.5)


def test_a_grid_reaches_past_the_date_line():
    assert cell_at(GRID, -179.2, 0.7).bounds == (180.5, 0.5, 181, 1)
    assert cell_at(GRID, -178.9, 0.7) is None


def test_a_point_on_an_edge_is_in_the_cell_east_and_south_of_it():
    assert cell_at(GRID, 179.5, 0.5).bounds == (179.5, 0, 180, 0.5)
