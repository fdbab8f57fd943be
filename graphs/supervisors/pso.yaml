# clew tune slam --settings graphs/supervisors/training.yaml --minimise fitness --param=supervisor.n_vertex=-1..1 --param=supervisor.n_base=-1..1 --param=supervisor.z_base_left=-1..1 --param=supervisor.z_base_right=-1..1 --param=supervisor.z_vertex_left=-1..1 --param=supervisor.z_vertex_right=-1..1 --param=supervisor.p_base=-1..1 --param=supervisor.p_vertex=-1..1 --param=supervisor.n_weight=-2..2 --param=supervisor.z_weight=-2..2 --param=supervisor.p_weight=-2..2 --param=supervisor.gain=0..2 --method pso --population 40 --inertia 0.9 --inertia-slope 2.5e-4 --cognitive 2 --social 2 --max-velocity 0.15 --max-velocity=supervisor.n_weight=1 --max-velocity=supervisor.z_weight=1 --max-velocity=supervisor.p_weight=1 --max-velocity=supervisor.gain=1 --iterations 20 --jobs 1 -o graphs/supervisors/pso.yaml --overwrite
# fitness: 0.0024556548800816606 after 17 iterations and 680 runs
supervisor.n_vertex: -0.198570361297
supervisor.n_base: 0.333685568424
supervisor.z_base_left: 0.110541215729
supervisor.z_base_right: -0.00407950061728
supervisor.z_vertex_left: 0.430834155382
supervisor.z_vertex_right: 0.567678238589
supervisor.p_base: -0.989948862428
supervisor.p_vertex: 0.344485672962
supervisor.n_weight: -1.40323238891
supervisor.z_weight: -1.68873865449
supervisor.p_weight: 1.18444315347
supervisor.gain: 2.0
