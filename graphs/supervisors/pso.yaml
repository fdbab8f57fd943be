# clew tune slam --settings graphs/supervisors/training.yaml --minimise fitness --param=supervisor.n_vertex=-1..1 --param=supervisor.n_base=-1..1 --param=supervisor.z_base_left=-1..1 --param=supervisor.z_vertex_left=-1..1 --param=supervisor.z_vertex_right=-1..1 --param=supervisor.z_base_right=-1..1 --param=supervisor.p_base=-1..1 --param=supervisor.p_vertex=-1..1 --param=supervisor.n_weight=-2..2 --param=supervisor.z_weight=-2..2 --param=supervisor.p_weight=-2..2 --param=supervisor.gain=0..2 --method pso --population 40 --inertia 0.9 --inertia-slope 2.5e-4 --cognitive 2 --social 2 --max-velocity 0.15 --max-velocity=supervisor.n_weight=1 --max-velocity=supervisor.z_weight=1 --max-velocity=supervisor.p_weight=1 --max-velocity=supervisor.gain=1 --iterations 20 --jobs 1 -o graphs/supervisors/pso.yaml --overwrite
# fitness: 0.00031776654111881174 after 20 iterations and 800 runs
supervisor.n_vertex: -0.0157701982391
supervisor.n_base: -0.0770726802459
supervisor.z_base_left: -0.0628357413706
supervisor.z_vertex_left: -0.412053543492
supervisor.z_vertex_right: -0.0904914965503
supervisor.z_base_right: -0.142089412403
supervisor.p_base: 0.00785784637862
supervisor.p_vertex: -0.151654733798
supervisor.n_weight: -1.74728870809
supervisor.z_weight: 0.841554290623
supervisor.p_weight: 1.074584149
supervisor.gain: 0.637163092653
