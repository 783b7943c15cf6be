# Brings the volume `v` to the state that the variables describe; see ../tools.py.
- hosts: localhost
  gather_facts: false
  tasks:
    - name: The node is in the pool
      gluster.gluster.gluster_peer:
        nodes: ["{{ node }}"]

    - name: The volume has its bricks and options
      gluster.gluster.gluster_volume:
        name: v
        state: "{{ state }}"
        cluster: ["{{ node }}"]
        bricks: "{{ bricks | join(',') }}"
        options: "{{ options }}"
        rebalance: "{{ rebalance }}"
        force: true

    - name: The rebalance has completed
      when: rebalance
      gluster.gluster.gluster_heal_info:
        name: v
        status_filter: rebalance
      register: info
      # The module takes the column of skipped files for the status, and lists a node only in these two states.
      until: info.glusterfs.rebalance and 'in' not in info.glusterfs.rebalance[0].status
      retries: 60
      delay: 1

    - name: It moved files, and none failed
      when: rebalance
      ansible.builtin.assert:
        that:
          - info.glusterfs.rebalance[0].node == node
          - info.glusterfs.rebalance[0].rebalanced_files | int > 0
          - info.glusterfs.rebalance[0].failures == '0'
