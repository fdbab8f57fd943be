# clew tune slam --settings graphs/tuning/slam/training.yaml --for 30 --minimise fitness --param=supervisor.n_vertex=-1..1 --param=supervisor.n_base=-1..1 --param=supervisor.z_base_left=-1..1 --param=supervisor.z_vertex_left=-1..1 --param=supervisor.z_vertex_right=-1..1 --param=supervisor.z_base_right=-1..1 --param=supervisor.p_base=-1..1 --param=supervisor.p_vertex=-1..1 --param=supervisor.n_weight=-2..2 --param=supervisor.z_weight=-2..2 --param=supervisor.p_weight=-2..2 --param=supervisor.gain=0..2 --method de --population 20 --weight 0.1 --crossover 0.5 --iterations 20 --jobs 1 -o graphs/tuning/slam/de.yaml --overwrite
# fitness: 0.00023918389301745704 after 20 iterations and 400 runs
supervisor.n_vertex: -0.877761776449
supervisor.n_base: -0.0236402257766
supervisor.z_base_left: -0.446982562287
supervisor.z_vertex_left: 0.644957711069
supervisor.z_vertex_right: 0.841458948065
supervisor.z_base_right: -0.794963453727
supervisor.p_base: 0.740654040908
supervisor.p_vertex: 0.0102790930362
supervisor.n_weight: -1.12391578792
supervisor.z_weight: 1.41506288886
supervisor.p_weight: 1.30912712385
supervisor.gain: 0.495510497992
